#include <bulksurf/base/collective.h>
#include <bulksurf/multigrid/grid_matrix.h>
#include <bulksurf/multigrid/smoothers.h>

namespace bulksurf {

namespace {

/// Each sweep is one pass over its own copy of the lower triangle, whose places serve their row and
/// their column. The pivots are enlarged by the couplings to other ranks, so it converges on any
/// partition (Baker, Falgout, Kolev and Yang, 2011).
template <typename Number>
class GaussSeidel : public Smoother<Number> {
public:
  using Values = std::vector<Number>;

  GaussSeidel(const Grid &grid, double scale)
      : grid(grid), assembler(grid, false), scale(scale), n(grid.offset(1)) {}

  /// The coarser grids see to the smooth errors, so a change that is small beside the diagonal does
  /// not matter.
  void renew() override {
    constexpr double negligible = 0.03;
    const Vector now = grid.diagonal(false);
    const bool is_symmetric = grid.is_symmetric();
    const bool serves =
        sparsity && (upper.empty() || !is_symmetric) &&
        std::equal(now.begin(), now.end(), known_diagonal.begin(),
                   [](double a, double b) { return std::abs(a - b) <= negligible * std::abs(b); });
    if (holds_on_all_ranks(serves, grid.comm()))
      return;
    known_diagonal = now;
    const SparseMatrix matrix = assembler.assemble();
    if (!sparsity)
      lay_out(matrix.sparsity());
    take(matrix.values(), is_symmetric);
  }

  void presmooth(Values &x, Values &r, const Values &b) override {
    const Number *mirrored = upper.empty() ? lower.data() : upper.data();
    for (std::size_t row = 0; row < n; ++row) {
      prefetch(row, ahead);
      const Number rest = b[row] - lower_product(row, x.data());
      const Number value = x[row] = weights[row] * rest;
      r[row] = rest - diagonal[row] * value;
      subtract_column(row, mirrored, value, r.data());
    }
    subtract_ghost_part(r, x);
  }

  void postsmooth(Values &x, Values &rest, const Values &b) override {
    const Number *mirrored = upper.empty() ? lower.data() : upper.data();
    rest = b;
    subtract_ghost_part(rest, x);
    for (std::size_t row = n; row-- > 0;) {
      prefetch(row, -ahead);
      const Number known = lower_product(row, x.data()) + diagonal[row] * x[row];
      subtract_column(row, mirrored, x[row] += weights[row] * (rest[row] - known), rest.data());
    }
  }

private:
  static constexpr std::ptrdiff_t ahead = 384; // entries

  /// The rows end with zeros, up to a multiple of so many entries. The processor then foresees
  /// where they end.
  static constexpr std::size_t group = 4;

  struct GhostEntry {
    unsigned int row, ghost;
    Number value;
  };

  void lay_out(std::shared_ptr<const Sparsity> of_matrix) {
    sparsity = std::move(of_matrix);
    columns.reserve(sparsity->n_entries() / 2 + group * n);
    for (std::size_t row = 0; row < n; ++row) {
      for (std::size_t k = sparsity->begin(row); sparsity->column(k) < row; ++k)
        columns.push_back(sparsity->column(k));
      while (columns.size() % group != 0)
        columns.push_back(columns[starts[row]]);
      starts.push_back(columns.size());
    }
    ghosts.resize(sparsity->columns().n_ghosts());
    lower.resize(columns.size());
    diagonal.resize(n);
    weights.resize(n);
  }

  void take(const double *values, bool is_symmetric) {
    upper.assign(is_symmetric ? 0 : lower.size(), 0);
    ghost_entries.clear();
    std::vector<unsigned int> next(starts.begin(), is_symmetric ? starts.begin() : starts.end());
    for (unsigned int row = 0; row < n; ++row) {
      std::size_t k = sparsity->begin(row);
      for (Number *entry = lower.data() + starts[row]; sparsity->column(k) < row; ++k)
        *entry++ = scale * values[k];
      double pivot = diagonal[row] = scale * values[k];
      while (++k < sparsity->end(row))
        if (const unsigned int column = sparsity->column(k); column >= n) {
          ghost_entries.push_back(
              {row, static_cast<unsigned int>(column - n), static_cast<Number>(scale * values[k])});
          pivot += std::abs(scale * values[k]) / 2;
        } else if (!is_symmetric) {
          unsigned int &place = next[column];
          while (place < starts[column + 1] && columns[place] < row)
            ++place;
          if (place < starts[column + 1] && columns[place] == row)
            upper[place] = scale * values[k];
        }
      weights[row] = pivot != 0 ? 1 / pivot : 0;
    }
    grid.zero_fixed_rows(weights.data());
  }

  /// The processor's own prefetching stops at the end of each page.
  void prefetch(std::size_t row, std::ptrdiff_t offset) const {
    if (const std::size_t k = starts[row] + offset; k < columns.size()) {
      __builtin_prefetch(&lower[k]);
      __builtin_prefetch(&columns[k]);
    }
  }

  Number lower_product(std::size_t row, const Number *x) const {
    Number sum = 0;
    for (std::size_t k = starts[row], end = starts[row + 1]; k < end; k += group)
      sum += (lower[k] * x[columns[k]] + lower[k + 1] * x[columns[k + 1]]) +
             (lower[k + 2] * x[columns[k + 2]] + lower[k + 3] * x[columns[k + 3]]);
    return sum;
  }

  /// Subtracts a multiple of the part of a column that lies above the diagonal.
  void subtract_column(std::size_t index, const Number *mirrored, Number factor, Number *r) const {
    for (std::size_t k = starts[index], end = starts[index + 1]; k < end; k += group)
      for (std::size_t j = 0; j < group; ++j)
        r[columns[k + j]] -= mirrored[k + j] * factor;
  }

  void subtract_ghost_part(Values &r, const Values &x) {
    sparsity->columns().fetch(x.data(), ghosts.data());
    for (const auto &[row, ghost, value] : ghost_entries)
      r[row] -= value * ghosts[ghost];
  }

  const Grid &grid;
  GridMatrix assembler;
  double scale;
  std::size_t n;
  std::shared_ptr<const Sparsity> sparsity;
  Vector known_diagonal;

  std::vector<unsigned int> starts{0}, columns;
  Values lower, upper; ///< The latter has the mirror images, and is empty if they are the same.
  Values diagonal, weights, ghosts;
  std::vector<GhostEntry> ghost_entries;
};

} // namespace

template <typename Number>
std::unique_ptr<Smoother<Number>> make_gauss_seidel(const Grid &grid, double scale) {
  return std::make_unique<GaussSeidel<Number>>(grid, scale);
}

template std::unique_ptr<Smoother<float>> make_gauss_seidel(const Grid &, double);
template std::unique_ptr<Smoother<double>> make_gauss_seidel(const Grid &, double);

} // namespace bulksurf
