#pragma once

#include <bulksurf/dae/dae.h>

namespace bulksurf {

/// One implicit solve of the whole DAE, of which the monolithic methods are made:
///     δ M (u - y) + A u = f(t, u)
class CoupledStage {
public:
  CoupledStage(Dae &dae, double delta);

  /// `u` holds a starting value, and then the solution. `y` must not refer to it.
  void solve(double t, const Combination &y, Vector &u);

  /// δ (u - y), until the next call.
  const Vector &rate_of(const Combination &y, const Vector &u);

  const LinearSystem &system() const { return problem.system(); }

private:
  Dae &dae;
  double delta;
  Subproblem problem;
  Vector rate, residual;
};

} // namespace bulksurf
