#pragma once

#include <bulksurf/algebra/vector.h>

#include <memory>

namespace bulksurf {

/// A matrix for CG, with a cheaper product in single precision if it has one.
struct CgMatrix {
  const Operator &exact;
  const Operator *rough = nullptr;
  const Vector *diagonal = nullptr; ///< The rough product's errors go by it.
};

/// CG and GMRES, with work vectors that last from one solve to the next.
/// Inside complete_unless_stopped(), a signal ends a solve between two iterations.
class KrylovSolver {
public:
  struct Outcome {
    bool converged;
    unsigned int iterations;
    double residual;
  };

  explicit KrylovSolver(unsigned int max_iterations);

  /// Solves A x = r from zero, until |r| <= target. `r` is left with the residual.
  Outcome cg(const CgMatrix &matrix, const Operator &preconditioner, Vector &x, Vector &r,
             double target);
  /// As cg(), but it gives up at the first sign that the matrix is not positive definite.
  Outcome cg_if_definite(const CgMatrix &matrix, const Operator &preconditioner, Vector &x,
                         Vector &r, double target);

  /// Improves x until |b - A x| <= target.
  Outcome gmres(const Operator &matrix, Vector &x, const Vector &b, double target);
  /// It keeps twice as many vectors, and so bears a preconditioner in single precision.
  Outcome flexible_gmres(const Operator &matrix, const Operator &preconditioner, Vector &x,
                         const Vector &b, double target);

private:
  class Memory;

  Outcome conjugate_gradients(const CgMatrix &matrix, const Operator &preconditioner, Vector &x,
                              Vector &r, double target, bool needs_definite);

  unsigned int max_iterations;
  std::shared_ptr<Memory> memory;
};

/// Of a symmetric matrix, from a few steps of the Lanczos method.
double estimate_largest_eigenvalue(const Operator &matrix, Vector start);

} // namespace bulksurf
