#pragma once

#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// Asks for cells as small as each owned one is `wanted` to be, all along the way that it is about
/// to go. Collective.
SizeTest margin_ahead(const Domain &bulk, const Depths &wanted, const std::vector<Position> &ways);

} // namespace bulksurf
