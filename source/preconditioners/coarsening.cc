#include <bulksurf/algebra/selection.h>
#include <bulksurf/base/buckets.h>
#include <bulksurf/multigrid/aggregates.h>
#include <bulksurf/preconditioners/coarsening.h>

#include <cmath>

namespace bulksurf {
namespace {

using Coupling = std::pair<unsigned int, double>;

/// Of each row. The strength of an entry is minus its share of the geometric mean of its diagonal
/// entries, so thin cells are coarsened across, and an aggregate ends where the conductivity jumps.
Buckets<Coupling> strong_couplings(const SparseMatrix &a, double threshold) {
  constexpr double negligible = 0.005;
  const Sparsity &sparsity = *a.sparsity();
  const Halo &halo = sparsity.halo;
  const std::size_t n = halo.n_owned();
  std::vector<double> scales(halo.size());
  std::transform(a.values().data(), a.values().data() + n, scales.begin(),
                 [](double entry) { return 1 / std::sqrt(std::abs(entry)); });
  halo.fetch(scales.data(), scales.data() + n);
  const auto strength = [&](unsigned int row, unsigned int column, std::size_t place) {
    return -a.values()[place] * (scales[row] * scales[column]);
  };

  std::vector<double> limits(halo.size(), negligible);
  sparsity.for_each_coupling([&](unsigned int row, unsigned int column, std::size_t place) {
    limits[row] = std::max(limits[row], threshold * strength(row, column, place));
  });
  halo.fetch(limits.data(), limits.data() + n);
  return {n, [&](const auto &put) {
            sparsity.for_each_coupling(
                [&](unsigned int row, unsigned int column, std::size_t place) {
                  if (strength(row, column, place) > std::min(limits[row], limits[column]))
                    put(row, {column, a.values()[place]});
                });
          }};
}

} // namespace

/// A new node lies in the middle of an edge, a face or a cell. The corners of that are just its old
/// neighbours, so the matrix tells them, and it takes their mean.
RowMatrix undo_refinement(const Sparsity &sparsity, Vector &generations) {
  const Halo &halo = sparsity.halo;
  const double last = max_of(generations);
  Rows old;
  for (unsigned int row = 0; row < halo.n_owned(); ++row)
    if (generations.begin()[row] < last)
      old.push_back(row);
  const Distribution found(old.size(), halo.space().comm);

  constexpr double is_new = -1;
  std::vector<double> numbers(halo.size(), is_new);
  Vector kept = make_vector(old.size(), found.comm);
  for (std::size_t k = 0; k < old.size(); ++k) {
    numbers[old[k]] = static_cast<double>(found.first + k);
    kept.begin()[k] = generations.begin()[old[k]];
  }
  halo.fetch(numbers.data(), numbers.data() + halo.n_owned());
  const Buckets<GlobalIndex> corners(halo.n_owned(), [&](const auto &put) {
    for (const unsigned int row : old)
      put(row, static_cast<GlobalIndex>(numbers[row]));
    sparsity.for_each_coupling([&](unsigned int row, unsigned int column, std::size_t) {
      if (numbers[column] != is_new) // two old nodes are no neighbours
        put(row, static_cast<GlobalIndex>(numbers[column]));
    });
  });

  const Distribution coarse = spread_enough(found);
  Vector remaining = make_vector(coarse.n_owned, coarse.comm);
  Selection(remaining, own_indices(kept)).insert(remaining, kept);
  generations.swap(remaining);
  return {halo.space(), coarse, [&](std::size_t row, RowMatrix::Row &entries) {
            const double weight = 1.0 / static_cast<double>(corners.end(row) - corners.begin(row));
            for (const GlobalIndex *corner = corners.begin(row); corner != corners.end(row);
                 ++corner)
              entries.emplace_back(*corner, weight);
          }};
}

/// P = (I - ω A) P₀, where P₀ has the aggregates' indicators. The weak entries of A are moved to
/// its diagonal, and ω is 4/3 over the sum of the sizes of a row's entries.
std::optional<RowMatrix> smooth_aggregates(const SparseMatrix &a, double threshold) {
  const Sparsity &sparsity = *a.sparsity();
  const Halo &halo = sparsity.halo;
  const std::size_t n = halo.n_owned();
  const Buckets<Coupling> strong = strong_couplings(a, threshold);
  std::vector<double> row_sums(a.values().begin(), a.values().begin() + n);
  sparsity.for_each_coupling([&](unsigned int row, unsigned int, std::size_t place) {
    row_sums[row] += a.values()[place];
  });

  std::vector<Coupling> near;
  const Aggregates aggregates(n, [&](std::size_t row, std::vector<std::size_t> &partners) {
    near.assign(strong.begin(row), strong.end(row));
    std::sort(near.begin(), near.end(),
              [](const Coupling &x, const Coupling &y) { return x.second < y.second; });
    for (const Coupling &other : near)
      if (other.first < n)
        partners.push_back(other.first);
    return !near.empty();
  });
  const Distribution found(aggregates.count, halo.space().comm);
  if (found.n_total == 0)
    return std::nullopt;
  std::vector<double> numbers(halo.size());
  std::transform(aggregates.of_node.begin(), aggregates.of_node.end(), numbers.begin(),
                 [&](std::size_t own) {
                   return own == Aggregates::none ? -1 : static_cast<double>(found.first + own);
                 });
  halo.fetch(numbers.data(), numbers.data() + n);

  return RowMatrix(
      halo.space(), spread_enough(found), [&](std::size_t row, RowMatrix::Row &entries) {
        if (aggregates.of_node[row] == Aggregates::none)
          return;
        double diagonal = row_sums[row];
        double size = 0;
        for (const Coupling *other = strong.begin(row); other != strong.end(row); ++other) {
          diagonal -= other->second;
          size += std::abs(other->second);
        }
        const double omega = 4.0 / 3 / (size + std::max(diagonal, a.values()[row]));
        entries.emplace_back(numbers[row], 1 - omega * diagonal);
        for (const Coupling *other = strong.begin(row); other != strong.end(row); ++other)
          if (numbers[other->first] >= 0) // its rank may have rounded the strength otherwise
            RowMatrix::add_to(entries, static_cast<GlobalIndex>(numbers[other->first]),
                              -omega * other->second);
      });
}

} // namespace bulksurf
