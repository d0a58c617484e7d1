#include <bulksurf/solvers/newton.h>

#include <fmt/format.h>

namespace bulksurf {

bool Newton::try_step(NonlinearEquation &equation, double length, double bound, Vector &x,
                      Vector &r) {
  combine(trial, {{1, &x}, {length, &step}});
  equation.limit(trial, x);
  equation.residual(trial_residual, trial);
  const double trial_norm = std::sqrt(scalar_product(trial_residual, trial_residual));
  if (!(trial_norm < bound))
    return false;
  x.swap(trial);
  r.swap(trial_residual);
  residual_norm = trial_norm;
  return true;
}

bool Newton::try_descent(NonlinearEquation &equation, double length, Vector &x, Vector &r) {
  return try_step(equation, length, (1 - 1e-4 * length) * residual_norm, x, r);
}

/// Beside the edge of sqrt(1 - u), the last bit of u moves the source by 1e-8.
bool Newton::is_lost_in_rounding(NonlinearEquation &equation, const Vector &x, const Vector &r) {
  for (const double factor : {1 - 5e-16, 1 + 5e-16}) {
    combine(trial, {{factor, &x}});
    equation.residual(trial_residual, trial);
    trial_residual -= r;
    if (const double noise = std::sqrt(trial_residual * trial_residual);
        std::isfinite(noise) && residual_norm <= 2 * noise)
      return true;
  }
  return false;
}

/// A source like 1 + sqrt(u) at first grows faster than u, so the way to the root leads over a hump
/// in the residual. Steps that take its growth as constant go there, and stop short of the root.
/// Returns whether the residual has come down again.
bool Newton::climb(NonlinearEquation &equation, Vector &x, Vector &r) {
  constexpr unsigned int most_steps = 50;
  const double foot = residual_norm;
  for (unsigned int steps = 0; steps < most_steps; ++steps) {
    equation.solve_step(step, x, r, 1e-4 * residual_norm, NonlinearEquation::Slopes::damping);
    if (!try_step(equation, 1, 1e20 * foot, x, r))
      return false;
    if (residual_norm < foot / 2)
      return true;
  }
  return false;
}

unsigned int Newton::solve(NonlinearEquation &equation, Vector &x, Vector &r) {
  constexpr unsigned int max_steps = 100;
  constexpr double shortest = 1e-6;
  residual_norm = std::sqrt(scalar_product(r, r));
  const double first_norm = residual_norm;

  for (double before = std::numeric_limits<double>::infinity();
       residual_norm < before / 10 && residual_norm > equation.target(x) &&
       equation.guess_step(step, r);) {
    before = residual_norm;
    try_descent(equation, 1, x, r);
  }

  using Slopes = NonlinearEquation::Slopes;
  bool exact = false;
  double lowest = residual_norm;
  for (unsigned int steps = 0; steps < max_steps; ++steps) {
    const double target = equation.target(x);
    if (residual_norm <= target)
      return steps;
    const double before = residual_norm;
    equation.solve_step(step, x, r, std::max(0.7 * target, 1e-4 * residual_norm),
                        exact ? Slopes::exact : Slopes::symmetric);
    double length = 1;
    while (length > shortest && !try_descent(equation, length, x, r))
      length /= 2;
    lowest = std::min(lowest, residual_norm);
    if (exact && residual_norm > 0.9 * before && is_lost_in_rounding(equation, x, r))
      return steps + 1;
    if (length <= shortest && exact) {
      if (residual_norm <= 1e3 * target && step.l2_norm() <= 1e-6 * x.l2_norm())
        return steps + 1; // rounding in the source hides any further gain
      if (!climb(equation, x, r))
        break;
    }
    exact = exact || residual_norm > before / 2;
  }
  throw NewtonFailure(
      fmt::format("Newton's method does not converge: the residual went from {:.3g} to {:.3g}",
                  first_norm, lowest));
}

} // namespace bulksurf
