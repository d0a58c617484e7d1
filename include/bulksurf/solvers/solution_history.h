#pragma once

#include <bulksurf/algebra/vector.h>

namespace bulksurf {

/// Starting guesses for a sequence of systems with one matrix A: the best approximation, in the
/// norm of A, from the span of the last solutions (P. Fischer's projection).
///
/// The basis is A-orthonormal, and its first j vectors span the last j solutions, so the oldest
/// one is forgotten by dropping the last vector.
class SolutionHistory {
public:
  bool empty() const { return basis.empty(); }

  /// The guess for A x = b.
  void guess(Vector &x, const Vector &b);

  /// Minus the sum of the guesses for the present system.
  Combination less_guesses() const;

  /// Ends a solve whose solution is the sum of its guesses and this correction, which is left with
  /// any values. `product` is A times the correction.
  void insert(Vector &correction, const Vector &product);

  /// Ends a solve that added nothing to its guesses.
  void skip();

private:
  void orthogonalize_and_rotate(const std::vector<double> &products, double length);

  std::vector<Vector> basis;
  std::vector<double> coefficients; ///< Of the present solution, as far as it is known.
};

} // namespace bulksurf
