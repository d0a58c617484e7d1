#pragma once

namespace bulksurf {

Operator make_jacobi(const Vector &diagonal);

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
