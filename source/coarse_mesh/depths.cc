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

Depths Division::redivide(const Depths &depths, const Depths &wanted) const {
  Depths result;
  std::size_t position = 0;
  // Returns the deepest wish among the descendants.
  const auto visit = [&](const auto &self, unsigned char depth) -> unsigned char {
    if (depths[position] <= depth) {
      const unsigned char own = std::max(wanted[position], depth);
      result.insert(result.end(), std::lround(std::pow(n_children(), own - depth)), own);
      return wanted[position++];
    }
    const std::size_t first = result.size();
    unsigned char deepest = 0;
    for (unsigned int child = 0; child < n_children(); ++child)
      deepest = std::max(deepest, self(self, depth + 1));
    if (deepest <= depth) {
      result.resize(first);
      result.push_back(depth);
    }
    return deepest;
  };
  while (position < depths.size())
    visit(visit, 0);
  return result;
}

Depths Division::overlay(const Depths &one, const Depths &other) const {
  Depths result;
  for (std::size_t i = 0, j = 0; i < one.size();) {
    const int depth = std::min(one[i], other[j]);
    const std::size_t end_of_one = skip(one, i, depth);
    const std::size_t end_of_other = skip(other, j, depth);
    if (one[i] > depth)
      result.insert(result.end(), one.data() + i, one.data() + end_of_one);
    else
      result.insert(result.end(), other.data() + j, other.data() + end_of_other);
    i = end_of_one;
    j = end_of_other;
  }
  return result;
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
