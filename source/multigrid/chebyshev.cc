#include <bulksurf/multigrid/grid_operator.h>
#include <bulksurf/multigrid/node_blocks.h>
#include <bulksurf/multigrid/smoothers.h>

namespace bulksurf {
namespace {

/// Damps the part of the error that half the element degree p cannot hold. The blocks bound the
/// operator, so its eigenvalues relative to them are at most 1, and those of that part are at
/// least about 1/(2 p + 1). Terms that are not symmetric have complex eigenvalues, which only
/// Jacobi's iteration bears; it is that of an interval without a length.
template <typename Number>
class Chebyshev : public Smoother<Number> {
public:
  using Values = std::vector<Number>;

  Chebyshev(const Grid &grid, double scale)
      : grid(grid), matrix(grid, true, scale), scale(scale),
        weights(grid.offset(grid.structure.n_fields()), 1), step(weights) {
    const unsigned int p = grid.degree;
    // A diffusivity that jumps within a cell adds small eigenvalues.
    const bool is_hard =
        p > 3 ||
        (p > 1 && std::any_of(grid.matrices.begin(), grid.matrices.end(),
                              [](const auto &family) { return family->has(conduction_part); }));
    degree = is_hard ? 3 : 2;
    const double range =
        is_hard ? 2 * std::max(p, 5U) + 1 : (grid.structure.n_fields() > 1 ? 8 : 2 * p + 1);
    radius = grid.has_symmetric_terms() ? (1 - 1 / range) / 2 : 0;
    if (grid.structure.n_fields() > 1)
      blocks.emplace(grid);
    Assert(!blocks || (std::is_same_v<Number, double> && scale == 1), dealii::ExcNotImplemented());
  }

  void renew() override {
    if (blocks)
      return blocks->renew(true);
    const Vector diagonal = grid.diagonal(true);
    std::transform(diagonal.begin(), diagonal.end(), weights.begin(),
                   [&](double entry) { return entry != 0 ? 1 / (scale * entry) : 0; });
    grid.zero_fixed_rows(weights.data());
  }

  void presmooth(Values &x, Values &r, const Values &b) override {
    std::fill(x.begin(), x.end(), 0);
    iterate(true, x, r, b);
    matrix.vmult_add(r.data(), x.data());
    std::transform(r.begin(), r.end(), r.begin(), std::negate<>());
  }

  void postsmooth(Values &x, Values &work, const Values &b) override { iterate(false, x, work, b); }

private:
  /// `excess` is A x - b within an iteration, and -b in the end.
  void iterate(bool is_zero, Values &x, Values &excess, const Values &b) {
    std::transform(b.begin(), b.end(), excess.begin(), std::negate<>());
    const double centre = 1 - radius;
    double gain = 1 / centre;
    double keep = 0;
    for (unsigned int k = 0; k < degree; ++k) {
      if (k > 0 || !is_zero)
        matrix.vmult_add(excess.data(), x.data());
      if constexpr (std::is_same_v<Number, double>)
        if (blocks)
          blocks->solve(excess.data());
      advance(x.data(), excess.data(), b.data(), gain, keep);
      const double share = radius * radius * gain / (k == 0 ? 2 : 4);
      gain = 1 / (centre - share);
      keep = share * gain;
    }
  }

  void advance(Number *x, Number *excess, const Number *b, Number gain, Number keep) {
    Number *steps = step.data();
    const Number *w = weights.data();
    const std::size_t n = step.size();
#pragma omp simd
    for (std::size_t i = 0; i < n; ++i) {
      x[i] += steps[i] = (keep == 0 ? 0 : keep * steps[i]) - gain * w[i] * excess[i];
      excess[i] = -b[i];
    }
  }

  const Grid &grid;
  GridOperator<Number> matrix;
  double scale;
  std::optional<NodeBlocks> blocks;
  Values weights; ///< For one field the inverse blocks, which are numbers; and else 1.
  Values step;
  unsigned int degree = 0; ///< Of the polynomial.
  double radius = 0;       ///< Of the interval on which it is small, which ends at 1.
};

} // namespace

template <typename Number>
std::unique_ptr<Smoother<Number>> make_chebyshev(const Grid &grid, double scale) {
  return std::make_unique<Chebyshev<Number>>(grid, scale);
}

template std::unique_ptr<Smoother<float>> make_chebyshev(const Grid &, double);
template std::unique_ptr<Smoother<double>> make_chebyshev(const Grid &, double);

} // namespace bulksurf
