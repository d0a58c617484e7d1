#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>
#include <bulksurf/mesh_files/element_list.h>

namespace bulksurf {

/// Gives each cell the id of the smallest group that it is in, and lists the groups without their
/// names. `cell_groups` are indices into `elements.group_sets`.
///
/// Groups that have a role stay whole: they list the ids that smaller groups gave their cells. For
/// that, a group that cuts across those of another role has a further id for each further piece.
void assign_materials(CellList &cells, const std::vector<unsigned int> &cell_groups,
                      const ElementList &elements);

} // namespace bulksurf
