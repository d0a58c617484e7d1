#include <bulksurf/parameters/run_parameters.h>
#include <bulksurf/solvers/krylov.h>
#include <bulksurf/solvers/linear_system.h>

namespace bulksurf {

Operator make_jacobi(Vector diagonal) {
  for (double &entry : diagonal)
    entry = entry != 0 ? 1 / entry : 0;
  return
      [inverse = std::make_shared<Vector>(std::move(diagonal))](Vector &result, const Vector &x) {
        std::transform(x.begin(), x.end(), inverse->begin(), result.begin(), std::multiplies<>());
      };
}

void solve_once(const LinearSystem &system, Vector &x, Vector b, double accuracy) {
  zero_rows(b, system.fixed);
  system.preconditioner(x, b);
  const Stack one({&b});
  KrylovSolver(one, SolverParameters().max_iterations)
      .improve(system, x, b, accuracy, {1})
      .require_convergence(system);
}

} // namespace bulksurf
