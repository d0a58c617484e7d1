#pragma once

#include <bulksurf/algebra/stack.h>
#include <bulksurf/solvers/linear_system.h>

#include <memory>

namespace bulksurf {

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

/// Of a symmetric matrix, from a few steps of the Lanczos method.
double estimate_spectral_radius(const Operator &matrix, Vector start);

} // namespace bulksurf
