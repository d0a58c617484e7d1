#pragma once

#include <bulksurf/forms/forms.h>
#include <bulksurf/spaces/batch_geometry.h>

namespace bulksurf {

/// The integrands of all parts of some forms, at the Gauss points of one batch of cells after the
/// other: w in Σ w u v for a mass, and for any other part the lower triangle of W in Σ ∇u · W ∇v,
/// with the gradients in the reference cell. Matrices and the cell kernel are both made of these.
class PointWeights {
public:
  PointWeights(const Domain &domain, Coefficients stated, const Forms::Options &options);

  CellBasis &basis() { return geometry.basis(); }

  /// Chooses the batch for what follows. An inverted cell, or a coefficient out of its range, is an
  /// InputError on this rank alone.
  void select(std::size_t batch);

  /// Empty for a part that is not needed, and 0 in cells that are left out.
  const BatchValues<double> &operator[](Part part) const { return weights[part]; }

private:
  void weigh_geometry(std::size_t point);
  void weigh_coefficients(std::size_t point, std::size_t lane);

  BatchGeometry geometry;
  Coefficients coefficients;
  MaterialChoice material;
  unsigned int dim;
  std::array<BatchValues<double>, all_parts.size()> weights;
};

} // namespace bulksurf
