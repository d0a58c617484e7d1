#pragma once

#include <bulksurf/mesh/bulk_mesh.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/grid/tria_description.h>

#include <vector>

namespace bulksurf {

/// A fully distributed triangulation that each rank builds from its own and its ghost cells, so
/// that no serial triangulation of the whole is ever needed.
template <int dim, int spacedim = dim>
class LocalMesh : public dealii::parallel::fullydistributed::Triangulation<dim, spacedim> {
public:
  /// `corner_of(cell, vertex)` tells which cell and corner of `mesh` a vertex is.
  LocalMesh(const Halo &order, unsigned int vertices_per_cell, const BulkMesh &mesh,
            const std::function<std::pair<unsigned int, unsigned int>(unsigned int, unsigned int)>
                &corner_of);

  /// For the cells in their `order`.
  NodeKeys node_keys(const dealii::FiniteElement<dim, spacedim> &element) const;

private:
  /// Called at the end of create_triangulation(), and assigns the owners. They could go into
  /// Description::cell_infos, but deal.II would copy and sort those twice, which takes longer than
  /// all the rest.
  void update_number_cache() override;

#ifdef BULKSURF_DEAL_II_UPDATES_REFERENCE_CELLS
  /// Called earlier, and looks at owned cells alone. Without their owners, deal.II would find no
  /// cell if rank 0 has none, and go on to orient triangles as if they were quadrilaterals.
  void update_reference_cells() override;
#endif

  void assign_owners();

  std::vector<unsigned int> owners;  ///< Of the cells in their `order`.
  std::vector<unsigned int> numbers; ///< Where each of deal.II's cells is in that order.
};

} // namespace bulksurf
