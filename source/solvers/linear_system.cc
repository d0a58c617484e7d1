#include <bulksurf/base/errors.h>
#include <bulksurf/parameters/run_parameters.h>
#include <bulksurf/solvers/linear_system.h>

#include <fmt/format.h>

#include <algorithm>

namespace bulksurf {

Preconditioner make_jacobi(const Vector &diagonal) {
  const auto inverse = std::make_shared<Vector>(diagonal);
  for (double &entry : *inverse)
    entry = 1 / entry;
  return {[inverse](Vector &result, const Vector &x) {
            std::transform(x.begin(), x.end(), inverse->begin(), result.begin(),
                           std::multiplies<>());
          },
          "Jacobi"};
}

void require_convergence(const KrylovSolver::Outcome &outcome, double target,
                         const LinearSystem &system) {
  if (!outcome.converged)
    throw SolverError(fmt::format("the linear solver {} does not converge: after {} iterations the "
                                  "residual is {:.3g}, not {:.3g}",
                                  system.place, outcome.iterations, outcome.residual, target));
}

void solve_once(const LinearSystem &system, Vector &x, Vector b, double accuracy) {
  zero_rows(b, system.fixed);
  const double target = accuracy * b.l2_norm();
  const auto outcome = KrylovSolver(SolverParameters().max_iterations)
                           .cg(system.for_cg(), system.preconditioner.apply, x, b, target);
  require_convergence(outcome, target, system);
}

} // namespace bulksurf
