#pragma once

#include <bulksurf/solvers/krylov.h>

#include <string>

namespace bulksurf {

struct Preconditioner {
  Operator apply;
  std::string method; ///< For messages, as "AMG".
  /// Makes it one for the matrix plus a decay, given by its diagonal. Null if it cannot.
  std::function<void(const Vector &)> set_damping{};
};

Preconditioner make_jacobi(const Vector &diagonal);

/// A symmetric positive definite system with its preconditioner. Its unknowns are a vector's rows
/// other than `fixed`; both operators expect zeros in those, and return zeros there.
struct LinearSystem {
  Operator matrix;
  Preconditioner preconditioner;
  Vector diagonal;
  Rows fixed;
  std::string place; ///< For messages, as "in the bulk".
  /// The diagonal of the terms without a derivative, beside which a decay is large or small.
  std::function<Vector()> inertia{};
  Operator rough_matrix{}; ///< In single precision; null unless that is much faster.

  /// Keeps the preconditioner. The rough product would still be the old matrix's, and so goes.
  void replace_matrix(Operator product) {
    matrix = masked(std::move(product), fixed);
    rough_matrix = nullptr;
  }

  CgMatrix for_cg() const { return {matrix, rough_matrix ? &rough_matrix : nullptr, &diagonal}; }
};

/// Throws a SolverError if the solve has not reached its target.
void require_convergence(const KrylovSolver::Outcome &outcome, double target,
                         const LinearSystem &system);

/// Solves from zero, to a residual of `accuracy` times that of `b`, or throws a SolverError.
/// `b` may have anything in the fixed rows.
void solve_once(const LinearSystem &system, Vector &x, Vector b, double accuracy);

} // namespace bulksurf
