#pragma once

#include <bulksurf/mesh/bulk_mesh.h>
#include <bulksurf/mesh/local_mesh.h>

#include <set>

namespace bulksurf {

/// Outer or inner patches of the bulk as a distributed mesh of codimension one. Each face belongs
/// to the rank of its bulk cell, which for an inner face is that of the lower material id.
/// GridGenerator::extract_boundary_mesh() works on serial meshes only.
template <int dim>
class SurfaceMesh {
public:
  /// Where a surface cell lies in the bulk.
  struct Origin {
    unsigned int bulk_cell;
    Corners corners; ///< The bulk cell's number of each vertex.
  };

  SurfaceMesh(const BulkMesh &bulk, const std::set<unsigned int> &patches);

  const MeshCells &cells() const { return listed; }
  const Origin &origin(unsigned int cell) const { return origins[cell]; }
  /// Collective.
  NodeKeys node_keys(const dealii::FiniteElement<dim - 1, dim> &element) const {
    return mesh.node_keys(element);
  }

  /// Whether it has an edge, or in 2D an end. Collective.
  bool has_rim() const;

private:
  Halo list_faces(const BulkMesh &bulk, const std::set<unsigned int> &patches);

  std::vector<Origin> origins;
  MeshCells listed;
  LocalMesh<dim - 1, dim> mesh;
};

} // namespace bulksurf
