#pragma once

#include <bulksurf/algebra/sparse_matrix.h>

namespace bulksurf {

/// One V-cycle of ML's smoothed aggregation. `zero` is a vector of the matrix's space.
Operator make_amg(const std::shared_ptr<const SparseMatrix> &matrix, const Vector &zero);

} // namespace bulksurf
