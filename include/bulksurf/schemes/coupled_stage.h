#pragma once

#include <bulksurf/dae/dae.h>

namespace bulksurf {

/// One implicit solve of the whole DAE, of which the monolithic methods are made:
///     δ M (u - y) + A u = f(t, u)
class CoupledStage {
public:
  CoupledStage(Dae &dae, double delta);

  /// The matrix follows at once. The preconditioner is renewed when δ has changed a few times over,
  /// or the iterations climb.
  void change_delta(double new_delta);

  /// `u` holds a starting value, and then the solution. `y` must not refer to it. The solvers
  /// reduce the starting value's residual by `tolerance`, or by default by the DAE's.
  void solve(double t, const Combination &y, Vector &u,
             std::optional<double> tolerance = std::nullopt);

  /// δ (u - y), until the next call.
  const Vector &rate_of(const Combination &y, const Vector &u);

  const LinearSystem &system() const { return problem->system(); }

private:
  void renew();

  Dae &dae;
  double delta;
  std::optional<Subproblem> problem;
  Vector rate, residual;

  // Since the last renewal.
  double prepared_delta = 0;
  unsigned long long first_iterations = 0;
  unsigned long long last_iterations = 0;

  /// Of M and A, once δ has changed.
  std::vector<Vector> diagonals;
};

} // namespace bulksurf
