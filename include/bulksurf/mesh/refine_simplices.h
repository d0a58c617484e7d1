#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>

namespace bulksurf {

/// Halves every edge, on its curve if it has one. A tetrahedron's inner octahedron is cut along
/// its shortest diagonal, which keeps the cells' shape; deal.II's fixed choice ruins it.
CellList refine_simplices(const CellList &coarse);

} // namespace bulksurf
