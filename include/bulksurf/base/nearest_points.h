#pragma once

#include <bulksurf/base/position.h>

#include <vector>

namespace bulksurf {

/// For each of the points, the index of the nearest candidate. There must be one.
std::vector<std::size_t> nearest_among(const std::vector<Position> &candidates,
                                       const std::vector<Position> &points);

} // namespace bulksurf
