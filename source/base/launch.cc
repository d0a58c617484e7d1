#include <bulksurf/base/launch.h>

#include <cstdlib>

namespace bulksurf {

void skip_network_if_alone() {
  for (const char *sign : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD",
                           "SLURM_STEP_ID", "FLUX_JOB_ID", "ALPS_APP_PE"})
    if (std::getenv(sign) != nullptr)
      return;
  ::setenv("OMPI_MCA_pml", "ob1", 0);
  ::setenv("OMPI_MCA_btl", "self", 0);
  ::setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
}

} // namespace bulksurf
