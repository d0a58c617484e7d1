#pragma once

#include <bulksurf/schemes/coupled_stage.h>
#include <bulksurf/solvers/reduced_basis.h>

namespace bulksurf {

/// Solves the equation of a CoupledStage without iterations, where it can.
///
/// In a long run of a linear problem, the changes of all steps lie close to the span of a few dozen
/// vectors. The best change from that span is taken if its residual shows that the error is
/// negligible. Otherwise a full solve corrects it, and the correction joins the vectors.
class ReducedStage {
public:
  struct Equation {
    double t, delta;
    const Combination &y;
    double negligible; ///< The error that a solve may leave.
  };
  /// Gives the full solver for some δ.
  using Solvers = std::function<CoupledStage &(double delta)>;

  ReducedStage(Dae &dae, Solvers solver_for);

  /// Sets u to the solution, or returns false and does nothing: if the problem is not of that kind,
  /// early in a run, and for a while after the vectors have become too many.
  ///
  /// It starts from the `last` level. A prediction would multiply whatever lies outside the span,
  /// by up to 63 in every step.
  bool solve(const Equation &equation, const Vector &last, Vector &u);

  /// The most that it takes on all ranks together.
  static double bytes(double unknowns, unsigned int ranks);

private:
  void prepare(double t, const Vector &u);
  void find_residual(const Equation &equation, const Vector &u);
  double excess(double delta, double negligible, const Vector &u) const;
  void add_to_losses(double delta, double negligible, const Vector &u);
  void learn(const Vector &correction);

  Dae &dae;
  Solvers solver_for;
  bool is_suited;
  /// Since the last try, and before the next. A short run would end before the vectors pay.
  unsigned long long calls = 0, wait = 100;
  ReducedBasis basis;
  Rows fixed;
  Vector mass_diagonal, stiffness_diagonal, change, work, residual;
  /// The contents that the steps have left out, Σ r / δ, and the time Σ 1 / δ since their last
  /// check.
  Vector losses;
  double time_of_losses = 0;
};

} // namespace bulksurf
