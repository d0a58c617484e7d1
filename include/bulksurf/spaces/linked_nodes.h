#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>
#include <bulksurf/spaces/node_table.h>

namespace bulksurf {

/// The matrix that gives each node of the bulk its value from those that neither hang nor are
/// periodic images of an earlier one; nothing if that holds for all. Collective.
std::optional<SparseMatrix> find_dependence(const NodeTable &table,
                                            const std::vector<PatchFace> &faces,
                                            const std::vector<PeriodicLink> &links);

} // namespace bulksurf
