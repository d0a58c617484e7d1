#pragma once

#include <bulksurf/algebra/vector.h>
#include <bulksurf/base/errors.h>

namespace bulksurf {

/// The equation r(x) = 0, where -r'(x) is usually close to a symmetric positive definite matrix.
class NonlinearEquation {
public:
  virtual ~NonlinearEquation() = default;

  virtual void residual(Vector &r, const Vector &x) = 0;

  /// The norm of the residual that counts as zero at x.
  virtual double target(const Vector &x) = 0;

  /// Pulls a trial back where the way to it from x is not safe.
  virtual void limit(Vector &trial, const Vector &x) = 0;

  /// A step that costs little, or false if there is none.
  virtual bool guess_step(Vector &step, const Vector &r) = 0;

  /// How much of r' a step takes: its symmetric part, all, or only what damps.
  enum class Slopes { symmetric, exact, damping };

  /// Solves -r'(x) step = r to the given accuracy.
  virtual void solve_step(Vector &step, const Vector &x, const Vector &r, double accuracy,
                          Slopes slopes) = 0;
};

/// What helps then depends on who has set the equation.
class NewtonFailure : public SolverError {
public:
  using SolverError::SolverError;
};

/// Inexact Newton with a line search, after as many cheap steps as pay.
class Newton {
public:
  explicit Newton(const Vector &zero) : step(zero), trial(zero), trial_residual(zero) {}

  /// `r` is the residual at `x`, before and after. Returns the number of Newton steps, or throws
  /// a NewtonFailure.
  unsigned int solve(NonlinearEquation &equation, Vector &x, Vector &r);

private:
  /// Goes so far along the step, if that brings the residual below `bound`.
  bool try_step(NonlinearEquation &equation, double length, double bound, Vector &x, Vector &r);
  bool try_descent(NonlinearEquation &equation, double length, Vector &x, Vector &r);
  bool is_lost_in_rounding(NonlinearEquation &equation, const Vector &x, const Vector &r);
  bool climb(NonlinearEquation &equation, Vector &x, Vector &r);

  Vector step, trial, trial_residual;
  double residual_norm = 0;
};

} // namespace bulksurf
