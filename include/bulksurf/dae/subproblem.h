#pragma once

#include <bulksurf/dae/systems.h>
#include <bulksurf/forms/load.h>
#include <bulksurf/solvers/krylov.h>
#include <bulksurf/solvers/newton.h>
#include <bulksurf/solvers/solution_history.h>

namespace bulksurf {

/// What the solves of one kind have cost so far.
struct Effort {
  unsigned long long cg_iterations = 0;
  unsigned long long newton_steps = 0;
  double seconds = 0;
};

/// One implicit solve of a time step. Its matrix S and preconditioner serve every step.
///
/// A scheme states the equation by its residual r at a starting value x. The solution is x + d with
///     r - S d + f(t, x + d) - f(t, x) = 0,
/// where f is the sum of the nonlinear loads. Without any, this is one CG solve.
class Subproblem : private NonlinearEquation {
public:
  /// `explain` is called with t and x when the residual is not finite, to throw a better error.
  Subproblem(LinearSystem system, std::vector<Load> nonlinear_loads,
             const SolverParameters &parameters, Effort &effort,
             std::function<void(double, const Vector &)> explain);

  /// Replaces `x` by the solution, and overwrites `r`.
  void solve(double t, Vector &x, Vector &r);

  const LinearSystem &system() const { return linear_part; }

private:
  void solve_linear(Vector &x, const Vector &r);
  void solve_nonlinear(Vector &x, Vector &r);
  Operator jacobian_preconditioner(bool exact);

  void residual(Vector &r, const Vector &u) override;
  double target(const Vector &u) override;
  void limit(Vector &trial, const Vector &u) override;
  bool guess_step(Vector &step, const Vector &r) override;
  void solve_step(Vector &step, const Vector &u, const Vector &r, double accuracy,
                  Slopes slopes) override;

  LinearSystem linear_part;
  std::vector<Load> loads;
  double tolerance;
  Effort &effort;
  std::function<void(double, const Vector &)> explain;
  KrylovSolver krylov;
  SolutionHistory history;
  std::optional<Newton> newton;

  // The solve in progress.
  double time = 0;
  const Vector *start = nullptr;
  double first_norm = 0;
  Vector increment, work, constant_part, jacobian_diagonal;
};

/// Solves from zero, to a residual of `accuracy` times that of `b`, or throws a SolverError.
/// `b` may have anything in the fixed rows.
void solve_once(const LinearSystem &system, Vector &x, Vector b, double accuracy);

} // namespace bulksurf
