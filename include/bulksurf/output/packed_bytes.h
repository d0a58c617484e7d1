#pragma once

#include <mpi.h>

#include <string>
#include <vector>

// Arrays with an entry for each cell, as text for a JSON header: gzip, and then base64.

namespace bulksurf {

std::string pack_bytes(const std::vector<unsigned char> &bytes);
std::vector<unsigned char> unpack_bytes(const std::string &text);

/// The numbers of one rank after the other; empty on all but rank 0. Collective.
std::string pack_on_root(const std::vector<float> &owned, MPI_Comm comm);
/// Fills the numbers that follow those of the lower ranks. Collective.
void unpack_own_run(const std::string &text, std::vector<float> &owned, MPI_Comm comm);

} // namespace bulksurf
