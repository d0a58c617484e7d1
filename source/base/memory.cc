#include <bulksurf/base/collective.h>
#include <bulksurf/base/memory.h>

#include <deal.II/base/mpi.h>

#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <limits>

namespace bulksurf {
namespace {

constexpr double bytes_per_mb = 1024 * 1024;
constexpr double unlimited = std::numeric_limits<double>::max();

/// getrusage() comes second, as it also counts the process that started this one.
double own_peak_kb() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;)
    if (double kb = 0; word == "VmHWM:" && status >> kb)
      return kb;
  rusage usage{};
  ::getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss);
}

/// In the hierarchy of a controller. That of version 2 has the empty name.
Path own_control_group(const Path &root, const std::string &controller) {
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string number, controllers, group; std::getline(groups, number, ':') &&
                                               std::getline(groups, controllers, ':') &&
                                               std::getline(groups, group);)
    if (("," + controllers + ",").find("," + controller + ",") != std::string::npos)
      return Path(group).relative_path();
  return {};
}

/// A limit is shared by the ranks of a machine that see the same file for it.
double control_group_share(MPI_Comm machine) {
  constexpr std::size_t most_limits = 16;
  std::vector<double> limits;
  std::array<std::uint64_t, most_limits> files{};
  for (const auto &[path, bytes] : control_group_limits())
    if (struct stat status{}; limits.size() < most_limits && ::stat(path.c_str(), &status) == 0) {
      files[limits.size()] = status.st_ino;
      limits.push_back(bytes);
    }
  std::vector<std::uint64_t> all_files(most_limits * n_ranks(machine));
  MPI_Allgather(files.data(), most_limits, MPI_UINT64_T, all_files.data(), most_limits,
                MPI_UINT64_T, machine);
  double share = unlimited;
  for (std::size_t k = 0; k < limits.size(); ++k)
    share = std::min(share, limits[k] / static_cast<double>(std::count(all_files.begin(),
                                                                       all_files.end(), files[k])));
  return share;
}

/// What is left of a resource limit after the libraries and MPI: the most that can still be mapped.
/// Pages that cannot be written count against the address space alone.
template <typename Resource>
double left_of(Resource resource, int protection) {
  rlimit limit{};
  if (::getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
    return unlimited;
  constexpr std::size_t precision = 1U << 20U;
  std::size_t fits = 0;
  for (std::size_t too_much = limit.rlim_cur; too_much - fits > precision;) {
    const std::size_t size = fits + (too_much - fits) / 2;
    void *pages =
        ::mmap(nullptr, size, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (pages == MAP_FAILED)
      too_much = size;
    else
      ::munmap(pages, fits = size);
  }
  return static_cast<double>(fits);
}

} // namespace

PeakMemory peak_memory(MPI_Comm comm) {
  const double mb = own_peak_kb() / 1024;
  return {dealii::Utilities::MPI::sum(mb, comm), dealii::Utilities::MPI::max(mb, comm)};
}

std::map<Path, double> control_group_limits(const Path &root) {
  std::map<Path, double> limits;
  for (const auto &[controller, name] :
       {std::pair{"", "memory.max"}, std::pair{"memory", "memory.limit_in_bytes"}})
    for (Path group = own_control_group(root, controller);; group = group.parent_path()) {
      const Path file = root / "sys/fs/cgroup" / controller / group / name;
      if (double bytes = 0; std::ifstream(file) >> bytes)
        limits[file] = bytes;
      if (group.empty())
        break;
    }
  return limits;
}

MemoryLimit find_memory_limit(MPI_Comm comm) {
  // The rest of an empty rank's memory is the libraries' code, which the ranks share.
  constexpr double empty_rank = 40 * bytes_per_mb;
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const double installed =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  constexpr std::array causes{"the memory of the machines",
                              "the memory limit of the job or container", "ulimit -v", "ulimit -d"};
  std::vector<double> shares{
      installed / n_ranks(machine) - empty_rank, control_group_share(machine) - empty_rank,
      left_of(RLIMIT_AS, PROT_NONE), left_of(RLIMIT_DATA, PROT_READ | PROT_WRITE)};
  MPI_Comm_free(&machine);
  dealii::Utilities::MPI::min(shares, comm, shares);
  const auto least = std::min_element(shares.begin(), shares.end());
  return {std::max(*least, 0.0) * n_ranks(comm) / bytes_per_mb, causes[least - shares.begin()]};
}

} // namespace bulksurf
