#pragma once

#include <bulksurf/mesh/sub_mesh.h>
#include <bulksurf/spaces/node_table.h>

#include <deal.II/base/quadrature.h>

#include <map>

namespace bulksurf {

/// A continuous, isoparametric Lagrange space, in the bulk or on a surface.
template <int dim, int spacedim = dim>
class Space : public NodeTable {
public:
  using Element = dealii::FiniteElement<dim, spacedim>;

  Space(const MeshCells &cells, const Element &element, bool axial, NodeKeys keys,
        const NodeFunction &place_nodes)
      : NodeTable(cells, element.n_dofs_per_cell(), std::move(keys), place_nodes), shapes(element),
        axial(axial) {}

  /// It lasts until the program ends.
  static const Element &element_of(bool simplex, unsigned int degree);

  const Element &element() const { return shapes; }
  /// Whether it is turned about the y axis, so that all measures carry the circumference().
  bool is_axial() const { return axial; }

  /// A rule as good as one with so many Gauss points in each direction.
  dealii::Quadrature<dim> quadrature(unsigned int points_across) const;

  const std::vector<unsigned int> &nodes_on(const Corners &face) const override;

  void get_nodes(unsigned int cell, std::vector<dealii::Point<spacedim>> &nodes) const;
  std::vector<dealii::Point<spacedim>> nodes_of(unsigned int cell) const {
    std::vector<dealii::Point<spacedim>> nodes;
    get_nodes(cell, nodes);
    return nodes;
  }

private:
  const Element &shapes;
  bool axial;
  mutable std::map<Corners, std::vector<unsigned int>> known_faces;
};

template <int dim>
std::unique_ptr<Space<dim>> make_bulk_space(const WholeMesh<dim> &mesh, unsigned int degree,
                                            bool axial);

/// The part of a space that lies in some of its cells.
template <int dim>
std::unique_ptr<Space<dim>> make_region_space(const SubMesh &mesh, const Space<dim> &whole);

} // namespace bulksurf
