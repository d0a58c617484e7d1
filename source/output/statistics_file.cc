#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/output/statistics_file.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

/// The length of the header and the whole rows up to this step.
std::size_t length_up_to(const std::string &table, std::size_t header_length, unsigned int step) {
  std::size_t length = header_length;
  for (std::size_t end = table.find('\n', length); end != std::string::npos;
       end = table.find('\n', length)) {
    char *behind = nullptr;
    if (std::strtoul(&table[length], &behind, 10) > step || *behind != ',')
      break;
    length = end + 1;
  }
  return length;
}

} // namespace

StatisticsFile::StatisticsFile(MPI_Comm comm, const Path &directory, std::size_t n_probes,
                               std::optional<unsigned int> resumed_step)
    : comm(comm) {
  std::string header = "step,time,bulk_mean,surface_mean,total_mass,min,max";
  for (std::size_t probe = 1; probe <= n_probes; ++probe)
    header += fmt::format(",probe_{}", probe);
  header += ",bulk_cg,surface_cg,newton\n";

  const Path path = directory / "statistics.csv";
  on_root(comm, [&] {
    if (resumed_step && std::filesystem::exists(path)) {
      const std::string table = read_file(path);
      if (table.rfind(header, 0) != 0)
        throw InputError("cannot resume: " + path.string() +
                         " has other columns than this run writes");
      std::filesystem::resize_file(path, length_up_to(table, header.size(), *resumed_step));
    } else
      write_atomically(path, header);
    file.emplace(path, File::Mode::update);
  });
}

void StatisticsFile::add_row(unsigned int step, double time, const Statistics &s,
                             const std::vector<double> &probes, const IterationCounts &iterations) {
  on_root(comm, [&] {
    file->append(fmt::format("{},{},{},{},{},{},{}{}{},{},{},{}\n", step, time, s.bulk_mean,
                             s.surface_mean, s.total_mass, s.min, s.max, probes.empty() ? "" : ",",
                             fmt::join(probes, ","), iterations.bulk_cg, iterations.surface_cg,
                             iterations.newton));
  });
}

void StatisticsFile::sync() {
  on_root(comm, [&] { file->sync(); });
}

} // namespace bulksurf
