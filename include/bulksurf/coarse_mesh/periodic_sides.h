#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>
#include <bulksurf/parameters/mesh_parameters.h>

namespace bulksurf {

/// Links the pairs of parts that Mesh/Periodic names, or without any, what the file links. Their
/// faces leave the boundary. Links that a run cannot follow are an InputError.
void link_periodic_sides(const MeshParameters &parameters, CellList &cells);

} // namespace bulksurf
