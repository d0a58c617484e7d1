#include <bulksurf/coarse_mesh/depths.h>

#include <deal.II/base/mpi.h>

#include <cmath>
#include <numeric>

namespace bulksurf {

std::size_t Division::skip(const Depths &depths, std::size_t position, int depth) const {
  if (depths[position] <= depth)
    return position + 1;
  for (unsigned int child = 0; child < n_children(); ++child)
    position = skip(depths, position, depth + 1);
  return position;
}

double Division::count_roots(const Depths &depths) const {
  const int bits = simplex ? 1 : static_cast<int>(dim);
  return std::round(
      std::accumulate(depths.begin(), depths.end(), 0.0, [&](double sum, unsigned char depth) {
        return sum + std::ldexp(1.0, -bits * depth);
      }));
}

Depths gather_depths(const Depths &owned, MPI_Comm comm) {
  const std::vector<int> counts =
      dealii::Utilities::MPI::all_gather(comm, static_cast<int>(owned.size()));
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  Depths all(starts.back() + counts.back());
  MPI_Allgatherv(owned.data(), static_cast<int>(owned.size()), MPI_UNSIGNED_CHAR, all.data(),
                 counts.data(), starts.data(), MPI_UNSIGNED_CHAR, comm);
  return all;
}

} // namespace bulksurf
