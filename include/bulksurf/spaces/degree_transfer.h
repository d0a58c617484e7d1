#pragma once

#include <bulksurf/algebra/row_matrix.h>
#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// The embedding of the bulk's coarser() space in its own, and the transpose of that.
struct DegreeTransfer {
  Operator prolongate;
  Operator restrict;
};

/// The same embedding as a matrix, for any domain with cells.
RowMatrix embedding_matrix(const Domain &fine);

} // namespace bulksurf
