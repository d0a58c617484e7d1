#pragma once

#include <bulksurf/algebra/vector.h>

namespace bulksurf {

/// Galerkin's approximation to the solution of (δ M + A) x = b from the span of a few vectors V,
/// for any δ. M and A are symmetric, and δ M + A is positive definite.
class ReducedBasis {
public:
  ReducedBasis(Operator mass, Operator stiffness);

  std::size_t size() const { return vectors.size(); }
  void insert(const Vector &v);
  void clear();

  /// V (Vᵀ (δ M + A) V)⁻¹ Vᵀ b. It has no terms if b is not finite.
  Combination approximate(double delta, const Vector &b) const;

private:
  using Triangle = std::vector<std::vector<double>>; ///< The lower one, row by row.

  Triangle factorized(double delta) const;

  Operator mass, stiffness;
  std::deque<Vector> vectors;
  Triangle reduced_mass, reduced_stiffness; ///< Vᵀ M V and Vᵀ A V.
};

} // namespace bulksurf
