#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>

namespace bulksurf {

/// Makes a 2D mesh stand for the body that it sweeps out about the y axis. Its faces on the axis
/// have no area, and leave the boundary. Any other mesh is an InputError.
void turn_about_axis(CellList &cells);

} // namespace bulksurf
