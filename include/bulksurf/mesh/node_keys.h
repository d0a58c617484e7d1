#pragma once

#include <bulksurf/mesh/bulk_mesh.h>

#include <deal.II/grid/tria.h>

namespace bulksurf {

/// Has a DoFHandler find which nodes these cells of a distributed triangulation share, and which
/// hang. Collective.
template <int dim, int spacedim>
NodeKeys distribute_nodes(
    const dealii::Triangulation<dim, spacedim> &mesh,
    const std::vector<typename dealii::Triangulation<dim, spacedim>::cell_iterator> &cells,
    const dealii::FiniteElement<dim, spacedim> &element, bool has_hanging_nodes);

} // namespace bulksurf
