#pragma once

#include <bulksurf/algebra/sparse_matrix.h>

namespace bulksurf {

/// Pᵀ A P. An entry that is 0 in A or P counts for its sparsity.
SparseMatrix galerkin_product(const SparseMatrix &a, const RowMatrix &p);

} // namespace bulksurf
