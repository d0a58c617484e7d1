#pragma once

#include <bulksurf/base/stopwatch.h>

#include <mpi.h>

namespace bulksurf {

/// Does what the command line says. `clock` has run since the program started.
void execute_command_line(int argc, const char *const *argv, MPI_Comm comm, const Stopwatch &clock);

} // namespace bulksurf
