#include <bulksurf/solvers/krylov.h>
#include <bulksurf/solvers/preconditioners.h>

#include <algorithm>
#include <memory>

namespace bulksurf {
namespace {

Vector inverted(Vector diagonal) {
  for (double &entry : diagonal)
    entry = 1 / entry;
  return diagonal;
}

/// Damps the part of the error whose eigenvalues of D⁻¹A lie within `range` of the largest.
class ChebyshevSmoother {
public:
  ChebyshevSmoother(Operator matrix, const Vector &diagonal, const Rows &fixed)
      : matrix(std::move(matrix)), inverse_diagonal(inverted(diagonal)), product(diagonal),
        step(diagonal) {
    fill_randomly(step, 0);
    step.add(-0.5);
    zero_rows(step, fixed);
    largest = 1.15 * estimate_largest_eigenvalue(this->matrix, make_jacobi(diagonal), step);
  }

  void smooth(Vector &x, const Vector &b, bool from_zero) {
    const double centre = largest * (1 + 1 / range) / 2;
    const double radius = largest - centre;
    double rho = radius / centre;
    for (unsigned int k = 0; k < degree; ++k) {
      if (k == 0 && from_zero)
        x = product = 0;
      else
        matrix(product, x);
      const double next_rho = k == 0 ? rho : 1 / (2 * centre / radius - rho);
      const double keep = k == 0 ? 0 : rho * next_rho;
      const double gain = k == 0 ? 1 / centre : 2 * next_rho / radius;
      rho = next_rho;
      const double *weight = inverse_diagonal.begin();
      const double *wanted = b.begin();
      const double *reached = product.begin();
      double *d = step.begin();
      for (double &value : x) {
        *d = keep * *d + gain * *weight++ * (*wanted++ - *reached++);
        value += *d++;
      }
    }
  }

private:
  static constexpr unsigned int degree = 3;
  static constexpr double range = 15;

  Operator matrix;
  Vector inverse_diagonal, product, step;
  double largest = 0;
};

} // namespace

Operator make_jacobi(const Vector &diagonal) {
  return [inverse = std::make_shared<const Vector>(inverted(diagonal))](Vector &result,
                                                                        const Vector &x) {
    std::transform(x.begin(), x.end(), inverse->begin(), result.begin(), std::multiplies<>());
  };
}

Operator make_multigrid(const Operator &matrix, const Vector &diagonal, const Rows &fixed,
                        const CoarseCorrection &coarse) {
  struct Cycle {
    ChebyshevSmoother smoother;
    Vector fine, coarse_residual, coarse_solution;
  };
  auto cycle =
      std::make_shared<Cycle>(Cycle{{matrix, diagonal, fixed}, diagonal, coarse.zero, coarse.zero});
  return [=](Vector &x, const Vector &b) {
    cycle->smoother.smooth(x, b, true);
    matrix(cycle->fine, x);
    cycle->fine.sadd(-1, 1, b);
    coarse.restrict(cycle->coarse_residual, cycle->fine);
    coarse.solve(cycle->coarse_solution, cycle->coarse_residual);
    coarse.prolongate(cycle->fine, cycle->coarse_solution);
    zero_rows(cycle->fine, fixed);
    x += cycle->fine;
    cycle->smoother.smooth(x, b, false);
  };
}

} // namespace bulksurf
