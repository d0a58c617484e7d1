#pragma once

#include <bulksurf/solvers/krylov.h>

#include <string>

namespace bulksurf {

/// A symmetric positive definite system with its preconditioner. Its unknowns are a vector's rows
/// other than `fixed`; both operators expect zeros in those, and return zeros there.
struct LinearSystem {
  Operator matrix;
  Operator preconditioner;
  Vector diagonal;
  Rows fixed;
  /// For messages, as "in the bulk" and "AMG".
  std::string place, method;
};

/// Throws a SolverError if the solve has not reached its target.
void require_convergence(const KrylovSolver::Outcome &outcome, double target,
                         const LinearSystem &system);

/// Solves from zero, to a residual of `accuracy` times that of `b`, or throws a SolverError.
/// `b` may have anything in the fixed rows.
void solve_once(const LinearSystem &system, Vector &x, Vector b, double accuracy);

} // namespace bulksurf
