#include <bulksurf/base/point_conversion.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

namespace bulksurf {

template <int dim, int spacedim>
const dealii::FiniteElement<dim, spacedim> &Space<dim, spacedim>::element_of(bool simplex,
                                                                             unsigned int degree) {
  static std::map<std::pair<bool, unsigned int>, std::unique_ptr<Element>> known;
  std::unique_ptr<Element> &element = known[{simplex, degree}];
  if (!element && simplex && dim > 1)
    element = std::make_unique<dealii::FE_SimplexP<dim, spacedim>>(degree);
  else if (!element)
    element = std::make_unique<dealii::FE_Q<dim, spacedim>>(degree);
  return *element;
}

template <int dim, int spacedim>
dealii::Quadrature<dim> Space<dim, spacedim>::quadrature(unsigned int points_across) const {
  if (element().reference_cell().is_hyper_cube())
    return dealii::QGauss<dim>(points_across);
  if (points_across <= 2)
    return dealii::QGaussSimplex<dim>(points_across);
  return dealii::QWitherdenVincentSimplex<dim>(points_across);
}

template <int dim, int spacedim>
const std::vector<unsigned int> &Space<dim, spacedim>::nodes_on(const Corners &face) const {
  const auto [entry, is_new] = known_faces.try_emplace(face);
  for (unsigned int i = 0; is_new && i < nodes_per_cell(); ++i) {
    double share = 0;
    for (const unsigned int v : face)
      share += shapes.reference_cell().d_linear_shape_function(shapes.unit_support_point(i), v);
    if (share > 1 - 1e-9)
      entry->second.push_back(i);
  }
  return entry->second;
}

template <int dim, int spacedim>
void Space<dim, spacedim>::get_nodes(unsigned int cell,
                                     std::vector<dealii::Point<spacedim>> &nodes) const {
  nodes.resize(nodes_per_cell());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    nodes[i] = to_point<spacedim>(position(cell, i));
}

template <int dim>
std::unique_ptr<Space<dim>> make_bulk_space(const WholeMesh<dim> &mesh, unsigned int degree,
                                            bool axial) {
  const NodeFunction vertices = [&](unsigned int cell, const auto &wanted, auto &nodes) {
    for (const unsigned int corner : wanted)
      nodes.push_back(mesh.vertex(cell, corner));
  };
  const auto &element = Space<dim>::element_of(mesh.is_simplex(), degree);
  return std::make_unique<Space<dim>>(mesh.cells(), element, axial, mesh.node_keys(element),
                                      degree == 1 ? vertices : mesh.curved_nodes(element));
}

template <int dim>
std::unique_ptr<Space<dim>> make_region_space(const SubMesh &mesh, const Space<dim> &whole) {
  NodeKeys keys;
  keys.of_cells.reserve(mesh.cells().order.size() * whole.nodes_per_cell());
  for (unsigned int cell = 0; cell < mesh.cells().order.size(); ++cell)
    std::copy_n(whole.local_nodes(mesh.origin(cell)), whole.nodes_per_cell(),
                std::back_inserter(keys.of_cells));
  return std::make_unique<Space<dim>>(mesh.cells(), whole.element(), whole.is_axial(),
                                      std::move(keys),
                                      [&](unsigned int cell, const auto &wanted, auto &nodes) {
                                        for (const unsigned int i : wanted)
                                          nodes.push_back(whole.position(mesh.origin(cell), i));
                                      });
}

template class Space<2>;
template class Space<3>;
template class Space<1, 2>;
template class Space<2, 3>;
template std::unique_ptr<Space<2>> make_bulk_space(const WholeMesh<2> &, unsigned int, bool);
template std::unique_ptr<Space<3>> make_bulk_space(const WholeMesh<3> &, unsigned int, bool);
template std::unique_ptr<Space<2>> make_region_space(const SubMesh &, const Space<2> &);
template std::unique_ptr<Space<3>> make_region_space(const SubMesh &, const Space<3> &);

} // namespace bulksurf
