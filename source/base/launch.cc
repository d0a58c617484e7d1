#include <bulksurf/base/launch.h>

#include <cstdlib>
#include <filesystem>
#include <random>
#include <string>

namespace bulksurf {

void skip_network_if_local() {
  const char *all = std::getenv("OMPI_COMM_WORLD_SIZE");
  const char *here = std::getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
  if (all != nullptr && here != nullptr && std::string(all) == here &&
      std::getenv("OMPI_MCA_mtl") == nullptr)
    ::setenv("OMPI_MCA_pml", "ob1", 0); // the layer that uses shared memory
  for (const char *sign : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD",
                           "SLURM_STEP_ID", "FLUX_JOB_ID", "ALPS_APP_PE"})
    if (std::getenv(sign) != nullptr)
      return;
  ::setenv("OMPI_MCA_pml", "ob1", 0);
  ::setenv("OMPI_MCA_btl", "self", 0);

  // Without a daemon all jobs have one number, and each would remove the others' directory.
  std::error_code error;
  const std::filesystem::path directory =
      std::filesystem::temp_directory_path(error) /
      ("ompi.bulksurf." + std::to_string(std::random_device()()));
  if (error)
    return;
  ::setenv("OMPI_MCA_orte_top_session_dir", directory.c_str(), 0);
  ::setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
}

} // namespace bulksurf
