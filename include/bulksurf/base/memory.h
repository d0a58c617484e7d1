// The memory that a job has, and that it has used.
#pragma once

#include <bulksurf/base/files.h>

#include <mpi.h>

#include <map>

namespace bulksurf {

struct PeakMemory {
  double total_mb = 0;
  double largest_rank_mb = 0;
};

/// The peak resident memory of the ranks so far.
PeakMemory peak_memory(MPI_Comm comm);

struct MemoryLimit {
  double mb = 0;     ///< For the data of all ranks together, if these are spread evenly.
  std::string cause; ///< "the memory of the machines"
};

/// The tightest of the machines' memory, the limits of the ranks' control groups, and their
/// `ulimit`. To be called before anything large is allocated.
MemoryLimit find_memory_limit(MPI_Comm comm);

/// The files that limit the memory of this process's control group or of one above it, with their
/// bytes. Without /proc, only the topmost group is found, which in a container is its own.
std::map<Path, double> control_group_limits(const Path &root = "/");

} // namespace bulksurf
