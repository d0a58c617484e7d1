#pragma once

#include <bulksurf/multigrid/interpolation.h>
#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// The embedding of a domain's coarser() space in its own.
std::shared_ptr<const Interpolation> make_embedding(const Domain &fine);

} // namespace bulksurf
