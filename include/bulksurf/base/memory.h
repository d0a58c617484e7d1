#pragma once

#include <mpi.h>

namespace bulksurf {

struct PeakMemory {
  double total_mb = 0;
  double largest_rank_mb = 0;
};

/// The peak resident memory of the ranks so far.
PeakMemory peak_memory(MPI_Comm comm);

/// The memory of all machines that the ranks run on, within their control groups' limits.
double installed_memory_mb(MPI_Comm comm);

} // namespace bulksurf
