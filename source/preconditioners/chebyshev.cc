#include <bulksurf/preconditioners/cell_operator.h>
#include <bulksurf/preconditioners/smoothers.h>
#include <bulksurf/solvers/krylov.h>

#include <cmath>

namespace bulksurf {
namespace {

/// Damps the part of the error that half the element degree p cannot hold. Its eigenvalues of D⁻¹A
/// lie within a factor of about 2 p + 1 of the largest.
template <typename Number>
class Chebyshev : public Smoother<Number> {
public:
  using Values = LevelVector<Number>;

  Chebyshev(const CoupledForm &a, const Vector &diagonal, const LevelSetup &setup)
      : matrix(a, setup.scale), n(diagonal.locally_owned_size()), weights(n), step(n),
        mass_forms(setup.mass) {
    const unsigned int p = a.forms->domain()->cells().degree();
    // A diffusivity that jumps within a cell adds small eigenvalues.
    const bool is_hard = p > 3 || a.forms->coefficients().diffusivity_varies();
    degree = is_hard ? 3 : 2;
    centre = (1 + 1 / (2.0 * (is_hard ? std::max(p, 5U) : p) + 1)) / 2;
    for (std::size_t i = 0; i < n; ++i)
      weights[i] = setup.fixed.begin()[i] == 0 ? 1 / (setup.scale * diagonal.begin()[i]) : 0;
    const Number largest = margin * largest_eigenvalue(diagonal);
    for (Number &weight : weights)
      weight /= largest;
  }

  void presmooth(Values &x, Values &r, const Values &b) override {
    for (std::size_t i = 0; i < n; ++i) {
      x[i] = step[i] = weights[i] * b[i] / centre;
      r[i] = -b[i];
    }
    iterate(1, x, r, b);
    add_product(r, x);
    std::transform(r.begin(), r.begin() + n, r.begin(), std::negate<>());
  }

  void postsmooth(Values &x, Values &work, const Values &b) override {
    std::transform(b.begin(), b.begin() + n, work.begin(), std::negate<>());
    iterate(0, x, work, b);
  }

  void set_damping(Values &diagonal) override {
    constexpr Number bound = 2.5; // on the eigenvalues of M° relative to its diagonal
    if (undamped_weights.empty())
      undamped_weights = weights;
    for (std::size_t i = 0; i < n; ++i)
      weights[i] = undamped_weights[i] / (1 + bound * undamped_weights[i] * diagonal[i]);
    damping.assign(diagonal.begin(), diagonal.begin() + n);
    if (!mass_forms)
      return;

    Vector own = mass_forms->nodes().zero;
    mass_forms->add_diagonal_to(own, Form::of_mass());
    const double scale = 1 / max_of(own);
    if (!mass)
      mass.emplace(CoupledForm{mass_forms, Form::of_mass()}, scale);
    for (std::size_t i = 0; i < n; ++i)
      damping[i] = std::sqrt(damping[i] / (scale * own.begin()[i]));
    std::fill(diagonal.begin(), diagonal.end(), 0);
    add_damping(diagonal, Values(n, 1));
  }

private:
  static constexpr Number margin = 1.15;

  /// The iterations from this one on. `excess` is -b before and after, and A x - b in between.
  void iterate(unsigned int first, Values &x, Values &excess, const Values &b) {
    const Number radius = 1 - centre;
    Number rho = radius / centre;
    for (unsigned int k = first; k < degree; ++k) {
      add_product(excess, x);
      const Number next_rho = k == 0 ? rho : 1 / (2 * centre / radius - rho);
      const Number keep = k == 0 ? 0 : rho * next_rho;
      const Number gain = k == 0 ? 1 / centre : 2 * next_rho / radius;
      rho = next_rho;
#pragma omp simd
      for (std::size_t i = 0; i < n; ++i) {
        x[i] += step[i] = keep * step[i] - gain * weights[i] * excess[i];
        excess[i] = -b[i];
      }
    }
  }

  void add_product(Values &y, Values &x) {
    matrix.vmult_add(y, x);
    if (!undamped_weights.empty() || mass)
      add_damping(y, x);
  }

  void add_damping(Values &y, const Values &x) {
    scaled.resize(std::max(scaled.size(), n));
    std::transform(damping.begin(), damping.end(), x.begin(), scaled.begin(), std::multiplies<>());
    if (mass) {
      weighted.assign(n, 0);
      mass->vmult_add(weighted, scaled);
    }
    for (std::size_t i = 0; i < n; ++i)
      y[i] += mass ? damping[i] * weighted[i] : scaled[i];
  }

  /// Of W^½ A W^½, with the weights W.
  double largest_eigenvalue(Vector start) {
    fill_randomly(start, 0);
    start.add(-0.5);
    Values x(n);
    const Operator product = [&](Vector &result, const Vector &direction) {
      for (std::size_t i = 0; i < n; ++i)
        x[i] = std::sqrt(weights[i]) * direction.begin()[i];
      std::fill(step.begin(), step.end(), 0);
      matrix.vmult_add(step, x);
      for (std::size_t i = 0; i < n; ++i)
        result.begin()[i] = std::sqrt(weights[i]) * step[i];
    };
    return estimate_largest_eigenvalue(product, std::move(start));
  }

  CellOperator matrix;
  std::size_t n;
  Values weights; ///< D⁻¹, over a bound on the eigenvalues; 0 in the fixed rows.
  Values step;
  unsigned int degree = 0; ///< Of the polynomial.
  Number centre = 0;       ///< Of the interval on which it is small, which ends at 1.

  std::shared_ptr<const Forms> mass_forms;
  std::optional<CellOperator> mass;
  Values damping; ///< R if there is a mass, and else the lumped term.
  Values undamped_weights, scaled, weighted;
};

} // namespace

template <typename Number>
std::unique_ptr<Smoother<Number>> make_chebyshev(const CoupledForm &a, const Vector &diagonal,
                                                 const LevelSetup &setup) {
  return std::make_unique<Chebyshev<Number>>(a, diagonal, setup);
}

template std::unique_ptr<Smoother<float>> make_chebyshev(const CoupledForm &, const Vector &,
                                                         const LevelSetup &);
template std::unique_ptr<Smoother<double>> make_chebyshev(const CoupledForm &, const Vector &,
                                                          const LevelSetup &);

} // namespace bulksurf
