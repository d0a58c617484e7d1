#pragma once

#include <bulksurf/algebra/vector.h>

namespace bulksurf {

/// Lower bounds on the largest λ with A x = λ B x, for symmetric A and positive definite B.
///
/// For one B this is the Lanczos method. The space and its products with A are kept, since they
/// are the expensive part, and serve the next B.
class LargestEigenvalue {
public:
  /// Tells from the estimate and the number of steps whether to stop.
  using StopRule = std::function<bool(double, unsigned int)>;

  LargestEigenvalue(Operator a, Vector start);

  /// `solve_b` may be inexact.
  double estimate(const Operator &b, const Operator &solve_b, const StopRule &stop);

  /// Of the last estimate, of length 1.
  const Vector &eigenvector() const { return direction; }

private:
  bool extend(Vector candidate);

  Operator a;
  Vector direction;
  std::vector<Vector> basis, products;
};

/// Stops at `bound`, or once an eigenvalue above `danger` would have shown itself from a random
/// start among so many unknowns.
LargestEigenvalue::StopRule decide_against(double bound, double danger, double n_unknowns);

/// Stops when the estimate has settled to this relative accuracy.
LargestEigenvalue::StopRule settle_to(double accuracy);

} // namespace bulksurf
