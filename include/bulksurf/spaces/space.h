#pragma once

#include <bulksurf/mesh/bulk_mesh.h>
#include <bulksurf/spaces/nodes.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>

namespace bulksurf {

/// A continuous, isoparametric Lagrange space, in the bulk or on a surface.
///
/// Degrees of freedom are numbered as the cells' global order first meets them. The numbering is
/// thus the same on any number of ranks, which checkpoints and random data rely on.
template <int dim, int spacedim = dim>
class Space {
public:
  using Element = dealii::FiniteElement<dim, spacedim>;
  using Cell = typename dealii::Triangulation<dim, spacedim>::cell_iterator;

  /// `curved_nodes` makes the NodeFunction for the element, and is not called for degree 1.
  Space(const dealii::parallel::TriangulationBase<dim, spacedim> &mesh,
        std::vector<Cell> owned_cells, bool simplex, unsigned int degree, bool axial,
        const std::function<NodeFunction<dim, spacedim>(const Element &)> &curved_nodes);

  const Element &element() const { return dof_handler.get_fe(); }
  const dealii::DoFHandler<dim, spacedim> &dofs() const { return dof_handler; }
  const dealii::Mapping<dim, spacedim> &mapping() const { return *isoparametric; }
  const Nodes &nodes() const { return owned_nodes; }
  const std::vector<Cell> &owned_cells() const { return cells; }
  /// Whether it is turned about the y axis, so that all measures carry the circumference().
  bool is_axial() const { return axial; }

  /// Integrates the mass matrix of a straight cell exactly; `extra` adds points.
  dealii::Quadrature<dim> quadrature(unsigned int extra = 0) const;

  void get_nodes(const Cell &cell, std::vector<dealii::Point<spacedim>> &nodes) const;
  std::vector<dealii::Point<spacedim>> nodes_of(const Cell &cell) const {
    std::vector<dealii::Point<spacedim>> nodes;
    get_nodes(cell, nodes);
    return nodes;
  }
  void get_dofs(const Cell &cell, std::vector<dealii::types::global_dof_index> &dofs) const;

  /// A copy with the values of the ghost cells too.
  GhostedValues with_ghosts(const Vector &vector) const { return {*halo, vector}; }

private:
  void number_nodes(const NodeFunction<dim, spacedim> &curved_nodes);
  void find_halo();

  std::vector<Cell> cells;
  bool axial;
  dealii::DoFHandler<dim, spacedim> dof_handler;
  std::unique_ptr<dealii::Mapping<dim, spacedim>> isoparametric;
  Nodes owned_nodes;
  std::optional<Halo> halo;              ///< Of the nodes of the ghost cells.
  std::vector<Position> ghost_positions; ///< Unless the nodes are the vertices.
};

template <int dim>
std::unique_ptr<Space<dim>> make_bulk_space(const BulkMesh<dim> &mesh, unsigned int degree,
                                            bool axial);

} // namespace bulksurf
