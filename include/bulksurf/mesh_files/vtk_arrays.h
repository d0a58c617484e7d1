#pragma once

#include <bulksurf/mesh_files/scanner.h>

#include <vector>

namespace bulksurf {

/// Reads an array of a legacy VTK file, whose header has been read up to its last word, and the
/// metadata after it. `type` is in lower case. An array of texts yields no values.
std::vector<double> read_vtk_array(Scanner &in, bool binary, const std::string &type,
                                   std::size_t n_tuples, std::size_t n_components = 1);

} // namespace bulksurf
