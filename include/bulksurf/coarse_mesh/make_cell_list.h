#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>
#include <bulksurf/mesh_files/element_list.h>

namespace bulksurf {

/// Takes the elements of the highest dimension as cells and the next lower ones as boundary
/// tags. Drops unused nodes and repeated cells, and refuses what cannot be computed on.
CellList make_cell_list(ElementList elements);

} // namespace bulksurf
