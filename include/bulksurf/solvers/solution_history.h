#pragma once

#include <bulksurf/algebra/vector.h>

#include <deque>

namespace bulksurf {

/// Starting guesses for a sequence of systems with one matrix A: the best approximation, in the
/// norm of A, from the span of the last solutions (P. Fischer's projection).
///
/// The basis B holds what each solve has added to its guess. Those are nearly A-orthogonal, and the
/// Cholesky factor L of Bᵀ A B makes up for the rest. Coordinates refer to the orthonormal B L⁻ᵀ.
class SolutionHistory {
public:
  /// It spans at least so many solutions, once it has seen them.
  explicit SolutionHistory(std::size_t length) : length(length) {}

  bool empty() const { return basis.empty(); }

  /// The guess for A x = b.
  void guess(Vector &x, const Vector &b);

  /// Minus the sum of the guesses for the present system.
  Combination less_guesses() const { return combination_of(present, -1); }

  /// Ends a solve whose solution is the sum of its guesses and this correction, which is left with
  /// any values. `product` is A times the correction.
  void insert(Vector &correction, const Vector &product);

  /// Ends a solve that added nothing to its guesses.
  void skip() { present.assign(basis.size(), 0); }

private:
  using Coordinates = std::vector<double>;

  /// Applies L⁻¹ to the first entries.
  void solve_lower(std::vector<double> &values) const;
  Combination combination_of(Coordinates coordinates, double factor) const;
  void forget_the_oldest();

  std::size_t length;
  std::deque<Vector> basis, spare;
  std::vector<std::vector<double>> lower; ///< L, row by row.
  std::deque<Coordinates> solutions;      ///< The newest first; missing entries are 0.
  Coordinates present;                    ///< Of the guesses for the present system.
};

} // namespace bulksurf
