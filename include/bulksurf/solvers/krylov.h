#pragma once

#include <bulksurf/algebra/stack.h>

#include <memory>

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
};

/// CG for a symmetric system and deal.II's GMRES for any other, with work vectors that last
/// from one solve to the next. Inside complete_unless_stopped(), a signal ends a solve between two
/// iterations.
class KrylovSolver {
public:
  struct Outcome {
    bool converged;
    unsigned int iterations; ///< The further calls of the preconditioner.
    double reduction, wanted;

    /// Throws a SolverError unless it has converged.
    void require_convergence(const LinearSystem &system) const;
  };

  /// For vectors of this stack, which must outlive it.
  KrylovSolver(const Stack &stack, unsigned int max_iterations);

  /// Turns x from P b, where P is the preconditioner, into the solution of A x = b. CG lowers the
  /// residual r to the share `reduction` of b, and puts it into `rest` if that is given. GMRES does
  /// so for P r, which is about the error, with each part of the stack in these units; r itself
  /// would be dominated by the fastest reaction.
  Outcome improve(const LinearSystem &system, Vector &x, const Vector &b, double reduction,
                  const std::valarray<double> &units, Vector *rest = nullptr);

private:
  class Memory;

  Outcome cg(const LinearSystem &system, Vector &x, Vector &r, double reduction);
  Outcome gmres(const LinearSystem &system, Vector &x, double reduction,
                const std::valarray<double> &units);

  const Stack &stack;
  unsigned int max_iterations;
  std::shared_ptr<Memory> memory;
};

Operator make_jacobi(Vector diagonal);

/// Solves from zero, until the residual is `accuracy` times that of `b`, or throws a SolverError.
/// `b` may have anything in the fixed rows.
void solve_once(const LinearSystem &system, Vector &x, Vector b, double accuracy);

/// Of a symmetric matrix, from a few steps of the Lanczos method.
double estimate_spectral_radius(const Operator &matrix, Vector start);

} // namespace bulksurf
