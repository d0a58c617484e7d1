#pragma once

#include <bulksurf/mesh/bulk_mesh.h>
#include <bulksurf/mesh/piece.h>

#include <set>

namespace bulksurf {

/// Outer or inner patches of the bulk as a distributed mesh of codimension one. Each face belongs
/// to the rank of its bulk cell, which for an inner face is that of the lower material id.
/// GridGenerator::extract_boundary_mesh() works on serial meshes only.
template <int dim>
class SurfaceMesh {
public:
  using Cell = typename dealii::Triangulation<dim - 1, dim>::cell_iterator;

  /// Where a surface cell lies in the bulk.
  struct Origin {
    typename BulkMesh<dim>::Cell bulk_cell;
    std::vector<unsigned int> bulk_vertices; ///< The bulk cell's local number of each vertex.
  };

  SurfaceMesh(const BulkMesh<dim> &bulk, const std::set<unsigned int> &patches);

  const dealii::parallel::TriangulationBase<dim - 1, dim> &triangulation() const { return mesh; }
  const Origin &origin(const Cell &cell) const { return origins[cell->index()]; }

  /// This rank's cells, in an order that does not depend on the number of ranks.
  std::vector<Cell> owned_cells() const;

  /// Whether it has an edge, or in 2D an end. Collective.
  bool has_rim() const;

private:
  Piece<dim - 1, dim> mesh;
  std::vector<Origin> origins;
};

} // namespace bulksurf
