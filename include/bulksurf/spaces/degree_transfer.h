#pragma once

#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// The embedding of the bulk's coarser() space in its own, and the transpose of that.
struct DegreeTransfer {
  Operator prolongate;
  Operator restrict;
};

} // namespace bulksurf
