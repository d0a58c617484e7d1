#pragma once

#include <bulksurf/algebra/vector.h>

#include <string>

namespace bulksurf {

/// A matrix with its preconditioner. Its unknowns are a vector's rows other than `fixed`; both
/// operators expect zeros in those, and return zeros there.
struct LinearSystem {
  Operator matrix, preconditioner;
  Rows fixed;

  /// Whether both are symmetric and positive definite, as CG needs.
  bool is_symmetric = true;
  unsigned int most_iterations = -1; ///< Where it should give up sooner than the solver would.
  std::string place{};               ///< For messages, as "in the bulk".
  std::string method{};              ///< Of the preconditioner, as "AMG".

  /// The product in single precision, if the matrix is so well conditioned that this is right to
  /// five digits.
  Operator rough_matrix{};

  /// Keeps the preconditioner.
  void replace_matrix(Operator product) {
    matrix = masked(std::move(product), fixed);
    rough_matrix = nullptr;
  }

  /// "CG with AMG".
  std::string describe() const { return (is_symmetric ? "CG with " : "GMRES with ") + method; }
};

Operator make_jacobi(Vector diagonal);

/// Solves from zero, until the residual is `accuracy` times that of `b`, or throws a SolverError.
/// `b` may have anything in the fixed rows.
void solve_once(const LinearSystem &system, Vector &x, Vector b, double accuracy);

} // namespace bulksurf
