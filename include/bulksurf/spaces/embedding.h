#pragma once

#include <bulksurf/algebra/row_matrix.h>
#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// The embedding of a domain's coarser() space in its own.
RowMatrix embedding_matrix(const Domain &fine);

} // namespace bulksurf
