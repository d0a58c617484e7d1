#pragma once

#include <bulksurf/dae/jacobian.h>
#include <bulksurf/parameters/run_parameters.h>
#include <bulksurf/solvers/linear_system.h>
#include <bulksurf/solvers/newton.h>
#include <bulksurf/solvers/solution_history.h>

namespace bulksurf {

/// What the solves of one kind have cost so far.
struct Effort {
  unsigned long long cg_iterations = 0;
  unsigned long long newton_steps = 0;
  double seconds = 0;
};

/// One implicit solve of a time step. Its matrix S and preconditioner serve many steps.
///
/// A scheme states the equation by its residual r at a starting value x. The solution is x + d with
///     r - S d + f(t, x + d) - f(t, x) = 0,
/// where f is the sum of the loads that read a field. Without any, this is one CG solve.
class Subproblem : private NonlinearEquation {
public:
  /// Whether the loads are taken at the solution, or stay as they are in r.
  enum class Terms { implicit, frozen };

  /// A residual below this share of diag(S) u counts as none.
  static constexpr double rounding = 2e-15;

  Subproblem(LinearSystem system, Jacobian &jacobian, Terms terms,
             const SolverParameters &parameters, Effort &effort);

  /// Replaces `x` by the solution, and overwrites `r`. Returns the number of Krylov iterations.
  unsigned long long solve(double t, Vector &x, Vector &r);

  /// From now on S is this form of all fields, with this diagonal. The preconditioner stays.
  void change_matrix(const Form &form, const Combination &diagonal);
  void set_tolerance(double reduction) { tolerance = reduction; }

  const LinearSystem &system() const { return linear_part; }
  double first_residual() const { return first_norm; } ///< Its norm, in the last solve.

private:
  void solve_linear(Vector &x, Vector &r);
  void solve_nonlinear(Vector &x, Vector &r);
  void absorb(const Vector &damping);
  Operator jacobian_preconditioner(bool exact);

  void residual(Vector &r, const Vector &u) override;
  double target(const Vector &u) override;
  void limit(Vector &trial, const Vector &u) override;
  bool guess_step(Vector &step, const Vector &r) override;
  void solve_step(Vector &step, const Vector &u, const Vector &r, double accuracy,
                  Slopes slopes) override;

  LinearSystem linear_part;
  Jacobian &jacobian;
  double tolerance;
  Effort &effort;
  KrylovSolver krylov;
  std::optional<SolutionHistory> history; ///< As long as S has not changed.
  std::optional<Newton> newton;
  std::optional<Vector> inertia; ///< Once the preconditioner has been offered a damping.
  Vector absorbed;               ///< The diagonal of the damping that it has taken in.

  // The solve in progress.
  double time = 0;
  const Vector *start = nullptr;
  double first_norm = 0;
  Vector increment, work, constant_part, jacobian_diagonal;
};

} // namespace bulksurf
