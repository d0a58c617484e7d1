#pragma once

#include <mpi.h>

namespace bulksurf {

/// Tells Open MPI that ranks on one machine need no network, the search for which is a third of a
/// short run. The user's own settings stand. To be called before MPI starts.
void skip_network_if_local();

/// Under srun with the wrong MPI plugin, every task is its own rank 0, and all would write the same
/// files. That is an InputError.
void require_all_tasks(MPI_Comm comm);

} // namespace bulksurf
