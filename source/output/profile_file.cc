#include <bulksurf/base/text.h>
#include <bulksurf/output/profile_file.h>

#include <algorithm>

namespace bulksurf {

ProfileFile::ProfileFile(MPI_Comm comm, const Path &directory,
                         std::optional<unsigned int> resumed_step)
    : table(comm, path_in(directory), resumed_step) {}

void ProfileFile::add(unsigned int step, double time, const std::vector<Position> &points,
                      const std::vector<Values> &fields) {
  std::vector<Columns> rows;
  double distance = 0;
  for (std::size_t p = 0; p < points.size(); ++p) {
    const auto &[x, y, z] = points[p];
    if (p > 0)
      distance += norm(points[p] - points[p - 1]);
    rows.push_back(
        {{"step", step}, {"time", time}, {"distance", distance}, {"x", x}, {"y", y}, {"z", z}});
    for (const auto &[name, values] : fields)
      rows.back().emplace_back(name, values[p]);
  }
  table.add_rows(rows);
}

bool ProfileFile::has_own_column(const std::string &name) {
  const std::vector<std::string> own = split(start_of_header, ',');
  return std::find(own.begin(), own.end(), name) != own.end();
}

} // namespace bulksurf
