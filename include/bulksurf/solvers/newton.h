#pragma once

#include <bulksurf/base/errors.h>
#include <bulksurf/solvers/krylov.h>

namespace bulksurf {

/// The equation r(u) = 0 for the parts of a stack, which are fields.
class NonlinearEquation {
public:
  using Sizes = std::valarray<double>; ///< A root mean square for each field.

  /// J = -r'(u), with a preconditioner P.
  struct Tangent {
    const LinearSystem &system;
    Sizes inherited;    ///< What other fields add to the size that a field's rounding goes by.
    double underrating; ///< By how much P r may fall short of the error.
  };

  virtual ~NonlinearEquation() = default;

  virtual void residual(Vector &r, const Vector &u) = 0;
  virtual Tangent linearize(const Vector &u) = 0;
  virtual bool is_linear() const = 0;

  /// Whether rounding alone can account for the residual in every row.
  virtual bool is_rounding(const Vector &r, const Vector &u) = 0;

  /// Whether a small correction may be taken for a small error, with this residual.
  virtual bool is_close(const Vector &r, const Sizes &errors, const Sizes &sizes,
                        const Sizes &allowed) = 0;

  /// Whether a step may end at this residual.
  virtual bool is_within_reach(const Vector &r) = 0;

  /// Pulls `to` back where the way from `from` is not safe. Returns whether a front has stopped it,
  /// which then moves by one node in a step.
  virtual bool limit(const Vector &from, Vector &to) = 0;

  /// The same for a whole Newton step, which it may also improve by the nonlinear equations at each
  /// node.
  virtual bool correct(const Vector &from, Vector &to) = 0;

  /// May adjust the solution, to which the last step has led from `u`, with the residual r there.
  virtual void conclude(Vector &solution, const Vector &u, const Vector &r) = 0;
};

/// What helps then depends on who has set the equation.
class NewtonFailure : public SolverError {
public:
  using SolverError::SolverError;
};

/// An inexact Newton method that goes by the error and not by the residual (Deuflhard, Newton
/// Methods for Nonlinear Problems, 2.1). The preconditioned residual estimates the error of each
/// field, which counts against that field's own change.
///
/// Where the residual is the measure, a preconditioner that is good enough takes the place of the
/// Krylov method, and the tangent then stays: that is the simplified Newton method, which ends by
/// its rate of contraction (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.8).
/// The first steps are whole, since the way may lead over a hump of the residual. Later ones must
/// lower it, which ends any cycle.
class Newton {
public:
  using Sizes = NonlinearEquation::Sizes;

  /// A change of less than this share of u is rounding.
  static constexpr double rounding = 2e-15;

  struct Goal {
    const Vector &start;
    double tolerance; ///< The error allowed, as a share of the change from the start.
    Sizes negligible; ///< A further error that does not matter.
    std::size_t most_steps;

    /// If this is above 0, it takes the place of those two: the norm that the residual may have.
    /// That needs no preconditioner, but is a fair measure only within one field.
    double residual = 0;
  };

  struct Outcome {
    enum class End { converged, stalled, not_finite, linear_failure } end = End::stalled;
    unsigned int steps = 0, iterations = 0;
    bool is_one_solve = false; ///< Whether CG has done all; see last_solve().
    std::size_t worst = 0;     ///< The field that is farthest from its goal.
  };

  /// Both must outlive it.
  Newton(const Stack &stack, KrylovSolver &krylov);

  /// `r` is the residual at `u`, and is overwritten. If the Krylov method fails on a linear
  /// equation, that is a SolverError.
  Outcome solve(NonlinearEquation &equation, const Goal &goal, Vector &u, Vector &r);

  /// The solution of that solve, which may be overwritten, and the residual that it has left.
  std::pair<Vector &, const Vector &> last_solve() { return {correction, rest}; }

private:
  bool is_noise(NonlinearEquation &equation, const Vector &u, const Vector &r);

  /// Moves u by the correction, or by as much of it as leads to a residual within reach, and below
  /// this norm. Returns what the equation's limit() does, or nothing if no residual on the way is
  /// finite.
  std::optional<bool> advance(NonlinearEquation &equation, Vector &u, Vector &r, double norm);

  const Stack &stack;
  KrylovSolver &krylov;
  Vector correction, next, rest;
  double underrating = 1; ///< As the last linear solve has shown it.
  double contraction = 1; ///< Of the error in one iteration, as last seen.
};

} // namespace bulksurf
