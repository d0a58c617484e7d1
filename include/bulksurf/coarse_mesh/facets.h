#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>

namespace bulksurf {

/// By which share the area of the straight outer faces would grow, if those that meet at a small
/// angle were bent into one smooth wall. Faces on a level set or with curved edges stay as they
/// are.
double likely_growth_of_area(const CellList &cells);

} // namespace bulksurf
