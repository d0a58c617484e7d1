#include <bulksurf/algebra/packed_matrix.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/multigrid/grid_matrix.h>
#include <bulksurf/multigrid/smoothers.h>

namespace bulksurf {
namespace {

/// Each sweep is one pass over a packed copy. The pivots are enlarged by the couplings to other
/// ranks, so it converges on any partition (Baker, Falgout, Kolev and Yang, 2011).
template <typename Number>
class GaussSeidel : public Smoother<Number> {
public:
  using Values = std::vector<Number>;

  GaussSeidel(const Grid &grid, double scale) : grid(grid), assembler(grid, false), scale(scale) {}

  /// The coarser grids see to the smooth errors, so a change that is small beside the diagonal does
  /// not matter.
  void renew() override {
    constexpr double negligible = 0.1;
    const Vector now = grid.diagonal(false);
    const bool is_symmetric = grid.is_symmetric();
    const bool serves =
        matrix && (was_symmetric || !is_symmetric) &&
        std::equal(now.begin(), now.end(), known_diagonal.begin(),
                   [](double a, double b) { return std::abs(a - b) <= negligible * std::abs(b); });
    if (holds_on_all_ranks(serves, grid.comm()))
      return;
    known_diagonal = now;
    was_symmetric = is_symmetric;
    matrix.reset();
    matrix.emplace(assembler.assemble(), is_symmetric, scale);
    weights = matrix->ghost_sizes();
    for (std::size_t row = 0; row < weights.size(); ++row) {
      const Number pivot = matrix->diagonal(row) + weights[row] / 2;
      weights[row] = pivot != 0 ? 1 / pivot : 0;
    }
    grid.zero_fixed_rows(weights.data());
  }

  void presmooth(Values &x, Values &r, const Values &b) override {
    const PackedMatrix<Number> &a = *matrix;
    for (std::size_t row = 0; row < a.n_rows(); ++row) {
      a.prefetch(row, true);
      const Number rest = b[row] - a.lower_product(row, x.data());
      const Number value = x[row] = weights[row] * rest;
      r[row] = rest - a.diagonal(row) * value;
      a.add_upper_column(r.data(), -value, row);
    }
    a.add_ghost_product(r.data(), -1, x.data());
  }

  void postsmooth(Values &x, Values &rest, const Values &b) override {
    const PackedMatrix<Number> &a = *matrix;
    a.add_ghost_product((rest = b).data(), -1, x.data());
    for (std::size_t row = a.n_rows(); row-- > 0;) {
      a.prefetch(row, false);
      const Number known = a.lower_product(row, x.data()) + a.diagonal(row) * x[row];
      a.add_upper_column(rest.data(), -(x[row] += weights[row] * (rest[row] - known)), row);
    }
  }

private:
  const Grid &grid;
  GridMatrix assembler;
  double scale;
  std::optional<PackedMatrix<Number>> matrix;
  bool was_symmetric = false;
  Vector known_diagonal;
  Values weights; ///< The inverse pivots.
};

} // namespace

template <typename Number>
std::unique_ptr<Smoother<Number>> make_gauss_seidel(const Grid &grid, double scale) {
  return std::make_unique<GaussSeidel<Number>>(grid, scale);
}

template std::unique_ptr<Smoother<float>> make_gauss_seidel(const Grid &, double);
template std::unique_ptr<Smoother<double>> make_gauss_seidel(const Grid &, double);

} // namespace bulksurf
