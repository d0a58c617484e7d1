#pragma once

#include <bulksurf/mesh/bulk_mesh.h>
#include <bulksurf/mesh/piece.h>

#include <set>

namespace bulksurf {

/// The cells of some materials as a mesh of their own, each on the rank that owns it in the whole.
/// The faces towards other materials are its boundary too. It refers to the whole.
template <int dim>
class SubMesh : public BulkMesh<dim> {
public:
  using Cell = typename BulkMesh<dim>::Cell;

  SubMesh(const BulkMesh<dim> &whole, const std::set<unsigned int> &materials);

  const dealii::parallel::TriangulationBase<dim> &triangulation() const override { return mesh; }
  bool is_simplex() const override { return whole.is_simplex(); }
  std::vector<Cell> owned_cells() const override;
  NodeFunction<dim, dim> curved_nodes(const dealii::FiniteElement<dim> &element) const override;

  /// The same cell in the whole, with its vertices in the same order.
  const Cell &origin(const Cell &cell) const { return origins[cell->index()]; }

private:
  const BulkMesh<dim> &whole;
  Piece<dim> mesh;
  std::vector<Cell> origins;
};

} // namespace bulksurf
