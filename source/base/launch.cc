#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/launch.h>

#include <cstdlib>
#include <string>

namespace bulksurf {

void skip_network_if_local() {
  const char *all = std::getenv("OMPI_COMM_WORLD_SIZE");
  const char *here = std::getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
  if (all != nullptr && here != nullptr && std::string(all) == here &&
      std::getenv("OMPI_MCA_mtl") == nullptr)
    ::setenv("OMPI_MCA_pml", "ob1", 0); // the layer that uses shared memory
}

void require_all_tasks(MPI_Comm comm) {
  const auto number = [](const char *variable) {
    const char *text = std::getenv(variable);
    return text != nullptr ? std::strtol(text, nullptr, 10) : 0;
  };
  // An mpirun starts its daemons by srun, and its one rank then inherits their number.
  const bool is_from_mpirun = number("OMPI_COMM_WORLD_SIZE") == 1 || number("PMI_SIZE") == 1;
  if (const long tasks = number("SLURM_STEP_NUM_TASKS");
      tasks > 1 && n_ranks(comm) == 1 && !is_from_mpirun)
    throw InputError(
        "srun has started " + std::to_string(tasks) +
        " tasks, but MPI sees this one alone. Give srun the plugin that this MPI has, as in "
        "--mpi=pmix; srun --mpi=list shows them. For a run of its own in each task, unset "
        "SLURM_STEP_NUM_TASKS");
}

} // namespace bulksurf
