#pragma once

#include <bulksurf/spaces/domain.h>

#include <string>

namespace bulksurf {

/// Named functions on one domain.
using NamedFunctions = std::vector<std::pair<std::string, const Vector *>>;

/// This rank's cells as a VTU file's Piece element, curved and of full degree; empty if it has
/// none. dealii::DataOut does not serve: it rounds points to single precision and has no cell data.
std::string make_vtu_piece(const Domain &domain, const NamedFunctions &functions);

/// The elements by which a PVTU file announces the arrays of such pieces.
std::string declare_vtu_arrays(const NamedFunctions &functions);

} // namespace bulksurf
