#pragma once

#include <bulksurf/algebra/sparse_matrix.h>

namespace bulksurf {

Operator make_jacobi(const Vector &diagonal);

/// One V-cycle of ML's smoothed aggregation. `zero` is a vector of the matrix's space.
Operator make_amg(const std::shared_ptr<const SparseMatrix> &matrix, const Vector &zero);

/// What links a level to the next coarser one.
struct CoarseCorrection {
  Vector zero; ///< Of the coarse level.
  Operator restrict;
  Operator solve;
  Operator prolongate;
};

/// One multigrid cycle: Chebyshev smoothing before and after the coarse correction.
Operator make_multigrid(const Operator &matrix, const Vector &diagonal, const Rows &fixed,
                        const CoarseCorrection &coarse);

} // namespace bulksurf
