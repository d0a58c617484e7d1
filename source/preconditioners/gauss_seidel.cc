#include <bulksurf/preconditioners/smoothers.h>

#include <cmath>

namespace bulksurf {
namespace {

/// Each sweep is one pass over the lower triangle, whose entries serve their row and their column.
/// The pivots are enlarged by the couplings to other ranks, so it converges on any partition.
template <typename Number>
class GaussSeidel : public Smoother<Number> {
public:
  using Values = LevelVector<Number>;

  GaussSeidel(std::shared_ptr<const SparseMatrix> a, const LevelSetup &setup)
      : matrix(std::move(a)), sparsity(*matrix->sparsity()), n(sparsity.n_rows()),
        fixed(nonzero_rows(setup.fixed)), scale(setup.scale), mass(setup.mass) {
    take(matrix->values(), scale);
  }

  void presmooth(Values &x, Values &r, const Values &b) override {
    for (std::size_t row = 0; row < n; ++row) {
      prefetch(row, ahead);
      const Number rest = b[row] - lower_product(row, x.data());
      const Number value = x[row] = weights[row] * rest;
      r[row] = rest - entries[row] * value;
      subtract_column(row, value, r.data());
    }
    subtract_ghost_part(r, x);
  }

  void postsmooth(Values &x, Values &rest, const Values &b) override {
    std::copy_n(b.begin(), n, rest.begin());
    subtract_ghost_part(rest, x);
    for (std::size_t row = n; row-- > 0;) {
      prefetch(row, -ahead);
      const Number known = lower_product(row, x.data()) + entries[row] * x[row];
      subtract_column(row, x[row] += weights[row] * (rest[row] - known), rest.data());
    }
  }

  void set_damping(Values &diagonal) override {
    take(damped_values(*matrix, scale, mass.get(), diagonal), 1);
  }

private:
  static constexpr std::ptrdiff_t ahead = 384; // entries

  void take(const std::vector<double> &values, double factor) {
    entries.resize(values.size());
    std::transform(values.begin(), values.end(), entries.begin(),
                   [factor](double value) { return static_cast<Number>(factor * value); });
    weights.resize(n);
    for (std::size_t row = 0; row < n; ++row) {
      Number pivot = entries[row];
      for (std::size_t k = sparsity.ghost_starts[row]; k < sparsity.ghost_starts[row + 1]; ++k)
        pivot += std::abs(entries[n + k]) / 2;
      weights[row] = pivot != 0 ? 1 / pivot : 0;
    }
    for (const unsigned int row : fixed)
      weights[row] = 0;
  }

  /// The processor's own prefetching stops at the end of each page.
  void prefetch(std::size_t row, std::ptrdiff_t offset) const {
    if (const std::size_t k = sparsity.starts[row] + offset; k < sparsity.columns.size()) {
      __builtin_prefetch(&entries[n + k]);
      __builtin_prefetch(&sparsity.columns[k]);
    }
  }

  Number lower_product(std::size_t row, const Number *x) const {
    Number sum = 0;
    sparsity.for_lower_entries(row,
                               [&, lower = entries.data() + n](std::size_t k, unsigned int column) {
                                 sum += lower[k] * x[column];
                               });
    return sum;
  }

  /// Subtracts a multiple of the part of a column that lies above the diagonal.
  void subtract_column(std::size_t index, Number factor, Number *r) const {
    sparsity.for_lower_entries(index,
                               [=, lower = entries.data() + n](std::size_t k, unsigned int row) {
                                 r[row] -= lower[k] * factor;
                               });
  }

  void subtract_ghost_part(Values &r, Values &x) const {
    Number *ghosts = ghosts_in(x, sparsity.halo);
    sparsity.halo.fetch(x.data(), ghosts);
    for (const unsigned int row : sparsity.shared_rows)
      for (std::size_t k = sparsity.ghost_starts[row]; k < sparsity.ghost_starts[row + 1]; ++k)
        r[row] -= entries[n + k] * x[sparsity.columns[k]];
  }

  std::shared_ptr<const SparseMatrix> matrix;
  const Sparsity &sparsity;
  std::size_t n;
  Rows fixed;
  double scale;
  std::shared_ptr<const Forms> mass;
  std::vector<Number> entries, weights;
};

} // namespace

template <typename Number>
std::vector<double> damped_values(const SparseMatrix &a, double scale, const Forms *mass,
                                  LevelVector<Number> &diagonal) {
  const Sparsity &sparsity = *a.sparsity();
  const std::size_t n = sparsity.n_rows();
  std::vector<double> values = mass != nullptr ? std::move(mass->matrix(Form::of_mass())->values())
                                               : std::vector<double>(sparsity.n_entries());
  std::vector<double> r(sparsity.halo.size());
  for (std::size_t row = 0; row < n; ++row) {
    r[row] = mass != nullptr ? std::sqrt(diagonal[row] / values[row]) : 0;
    values[row] = diagonal[row];
  }
  sparsity.halo.fetch(r.data(), r.data() + n);
  sparsity.for_each_coupling([&](unsigned int row, unsigned int column, std::size_t place) {
    if (sparsity.holds(row, column)) // its mirror image comes next
      values[place] *= r[row] * r[column];
    diagonal[row] += values[place];
  });
  std::transform(values.begin(), values.end(), a.values().begin(), values.begin(),
                 [scale](double damping, double entry) { return damping + scale * entry; });
  return values;
}

template <typename Number>
std::unique_ptr<Smoother<Number>> make_gauss_seidel(const std::shared_ptr<const SparseMatrix> &a,
                                                    const LevelSetup &setup) {
  return std::make_unique<GaussSeidel<Number>>(a, setup);
}

template std::vector<double> damped_values(const SparseMatrix &, double, const Forms *,
                                           LevelVector<float> &);
template std::vector<double> damped_values(const SparseMatrix &, double, const Forms *,
                                           LevelVector<double> &);
template std::unique_ptr<Smoother<float>>
make_gauss_seidel(const std::shared_ptr<const SparseMatrix> &, const LevelSetup &);
template std::unique_ptr<Smoother<double>>
make_gauss_seidel(const std::shared_ptr<const SparseMatrix> &, const LevelSetup &);

} // namespace bulksurf
