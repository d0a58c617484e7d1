#pragma once

#include <bulksurf/coarse_mesh/coarse_mesh.h>

#include <deal.II/distributed/tria_base.h>
#include <deal.II/fe/fe.h>

#include <functional>
#include <memory>
#include <optional>
#include <unordered_map>

namespace bulksurf {

/// The places of some of a cell's finite-element nodes, which also define its curved shape.
template <int dim, int spacedim>
using NodeFunction = std::function<std::vector<dealii::Point<spacedim>>(
    const typename dealii::Triangulation<dim, spacedim>::cell_iterator &,
    const std::vector<unsigned int> &)>;

/// The refined, distributed mesh, or a part of it. An outer face's boundary id is its patch.
///
/// The cells have one global order that does not depend on the number of ranks, and each rank owns
/// a run of it. Everything that must not depend on the number of ranks builds on this.
template <int dim>
class BulkMesh {
public:
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;

  virtual ~BulkMesh() = default;

  virtual const dealii::parallel::TriangulationBase<dim> &triangulation() const = 0;
  virtual bool is_simplex() const = 0;

  /// This rank's cells, in the global order.
  virtual std::vector<Cell> owned_cells() const = 0;

  /// For owned and ghost cells. It refers to this mesh.
  virtual NodeFunction<dim, dim> curved_nodes(const dealii::FiniteElement<dim> &element) const = 0;

  /// Of a face of an owned or ghost cell; none for an ordinary one between two cells.
  std::optional<unsigned int> patch_of(Cell cell, unsigned int face) const;

protected:
  void set_patch(const typename dealii::Triangulation<dim>::face_iterator &face,
                 unsigned int patch);
  /// For all faces of the unrefined mesh. `list_vertex` translates its vertex indices.
  void assign_patches(dealii::Triangulation<dim> &mesh, const CellList &list,
                      const std::function<unsigned int(unsigned int)> &list_vertex);

private:
  /// By the index of an unrefined face. deal.II has no boundary id for those inside.
  std::unordered_map<int, unsigned int> inner_patches;
};

/// Quadrilaterals or hexahedra on p4est. No rank ever holds the whole fine mesh.
template <int dim>
std::unique_ptr<BulkMesh<dim>> make_hypercube_mesh(const CoarseMesh &coarse,
                                                   unsigned int refinements, MPI_Comm comm);

/// Triangles or tetrahedra on a fully distributed triangulation.
template <int dim>
std::unique_ptr<BulkMesh<dim>> make_simplex_mesh(const CoarseMesh &coarse, unsigned int refinements,
                                                 MPI_Comm comm);

template <int dim>
std::unique_ptr<BulkMesh<dim>> make_bulk_mesh(const CoarseMesh &coarse, unsigned int refinements,
                                              MPI_Comm comm);

} // namespace bulksurf
