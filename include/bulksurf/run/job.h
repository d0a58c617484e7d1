#pragma once

#include <bulksurf/base/memory.h>
#include <bulksurf/base/stopwatch.h>
#include <bulksurf/output/log.h>
#include <bulksurf/parameters/parameters.h>

namespace bulksurf {

/// What all runs of one invocation share.
struct Job {
  MPI_Comm comm;
  const Parameters &parameters;
  Log &log;
  const Stopwatch &clock; ///< Since the program started.
  bool resume;
  MemoryLimit memory;

  bool expects_checkpoints() const { return resume || parameters.checkpoint.any(); }
};

} // namespace bulksurf
