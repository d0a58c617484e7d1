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

  /// Takes in the solution that the guesses since the last call led to. `work` is overwritten.
  void insert(const Vector &solution, const Operator &matrix, Vector &work);

  /// Ends a solve that added nothing to its guesses.
  void skip();

private:
  std::vector<double> products_with(const Vector &x, std::size_t count) const;
  void rotate_newest_to_front();

  std::vector<Vector> basis;
  std::vector<Vector> spare;        ///< At most one vector, to spare an allocation.
  std::vector<double> coefficients; ///< Of the present solution, as far as it is known.
};

} // namespace bulksurf
