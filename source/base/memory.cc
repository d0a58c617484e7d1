#include <bulksurf/base/collective.h>
#include <bulksurf/base/memory.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>

#include <unistd.h>

#include <fstream>

namespace bulksurf {

PeakMemory peak_memory(MPI_Comm comm) {
  dealii::Utilities::System::MemoryStats kilobytes{};
  dealii::Utilities::System::get_memory_stats(kilobytes);
  const double mb = static_cast<double>(kilobytes.VmHWM) / 1024;
  return {dealii::Utilities::MPI::sum(mb, comm), dealii::Utilities::MPI::max(mb, comm)};
}

double installed_memory_mb(MPI_Comm comm) {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit)
    bytes = std::min(bytes, limit);

  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const double share = bytes / n_ranks(machine) / (1024 * 1024);
  MPI_Comm_free(&machine);
  return dealii::Utilities::MPI::sum(share, comm);
}

} // namespace bulksurf
