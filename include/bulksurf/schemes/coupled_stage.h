#pragma once

#include <bulksurf/dae/dae.h>

#include <list>

namespace bulksurf {

/// One implicit solve of the whole DAE, of which the monolithic methods are made:
///     δ M (u - y) + A u = f(t, u)
/// Here y is a combination of contents; see Dae.
class CoupledStage {
public:
  CoupledStage(Dae &dae, double delta);

  /// The matrix follows at once. The preconditioner is renewed when δ has changed a few times over,
  /// or the iterations climb.
  void change_delta(double new_delta);

  /// `u` holds a starting value, and then the solution. `y` must not refer to it. The solvers
  /// reduce the starting value's residual by `tolerance`, or by default by the DAE's. For a system,
  /// see SystemSolver::Stage.
  void solve(double t, const Combination &y, Vector &u,
             std::optional<double> tolerance = std::nullopt, const Amounts *negligible = nullptr);

  /// δ (u - y), until the next call.
  const Vector &rate_of(const Combination &y, const Vector &u);

  /// Pulls `to` back where the way from `from` passes a pole of a term, or the end of its domain.
  void limit(double t, const Vector &from, Vector &to);
  /// Roughly, the change of the last solution that a further load makes.
  void respond(Vector &change, const Vector &load);

  /// For the log.
  std::string solvers() const;
  /// These two are not for a system.
  const LinearSystem &system() const { return prepared.front().problem.system(); }
  double first_residual() const { return prepared.front().problem.first_residual(); }

private:
  /// A subproblem whose preconditioner was built for one δ.
  struct Prepared {
    double delta;
    Subproblem problem;
    unsigned long long first_iterations = 0;
    unsigned long long last_iterations = 0;
  };

  void renew();

  Dae &dae;
  double delta;
  std::list<Prepared> prepared; ///< The one in use first, and then those used before it.
  Vector rate, residual;

  /// Of M and A, once δ has changed.
  std::vector<Vector> diagonals;
};

} // namespace bulksurf
