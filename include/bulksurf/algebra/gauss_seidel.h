#pragma once

#include <bulksurf/algebra/sparse_matrix.h>

namespace bulksurf {

/// Gauss-Seidel within each rank, for a symmetric matrix, as the smoother of a multigrid cycle.
/// The diagonal is enlarged by the couplings to other ranks, so it converges on any partition.
class GaussSeidel {
public:
  explicit GaussSeidel(const SparseMatrix &matrix);

  /// A forward sweep from zero. By symmetry the same pass over the matrix gives r = b - A x.
  void presmooth(Vector &x, Vector &r, const Vector &b) const;

  /// A backward sweep. `work` is overwritten.
  void postsmooth(Vector &x, Vector &work, const Vector &b) const;

private:
  const SparseMatrix &a;
  std::vector<int> diagonal_places;
  std::vector<double> weights;
};

} // namespace bulksurf
