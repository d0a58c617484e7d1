#pragma once

#include <bulksurf/mesh/surface_mesh.h>
#include <bulksurf/spaces/space.h>

namespace bulksurf {

/// The trace of a bulk space on a surface mesh, as a space of its own, and for each of its nodes
/// the index of the bulk's node at that place.
template <int dim>
std::pair<std::shared_ptr<Space<dim - 1, dim>>, Vector>
make_surface_space(const SurfaceMesh<dim> &mesh, const Space<dim> &bulk);

} // namespace bulksurf
