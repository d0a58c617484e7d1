#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/spaces/surface_space.h>

namespace bulksurf {
namespace {

/// For each node of a surface cell, the bulk cell's node at the same place. The match is made in
/// the reference cell, so it needs neither a tolerance in space nor a table of orientations.
template <int dim>
class NodeMatcher {
public:
  NodeMatcher(const dealii::FiniteElement<dim - 1, dim> &surface,
              const dealii::FiniteElement<dim> &bulk)
      : surface(surface), bulk(bulk) {}

  const std::vector<unsigned int> &operator()(const Corners &bulk_vertices) {
    std::vector<unsigned int> &match = matches[bulk_vertices];
    const auto &candidates = bulk.get_unit_support_points(); // the vertices come first
    while (match.size() < surface.n_dofs_per_cell()) {
      dealii::Point<dim> xi;
      for (unsigned int v = 0; v < bulk_vertices.size(); ++v)
        xi += surface.reference_cell().d_linear_shape_function(
                  surface.unit_support_point(match.size()), v) *
              candidates[bulk_vertices[v]];
      const auto nearest =
          std::min_element(candidates.begin(), candidates.end(), [&](const auto &a, const auto &b) {
            return xi.distance_square(a) < xi.distance_square(b);
          });
      match.push_back(nearest - candidates.begin());
    }
    return match;
  }

private:
  const dealii::FiniteElement<dim - 1, dim> &surface;
  const dealii::FiniteElement<dim> &bulk;
  std::map<Corners, std::vector<unsigned int>> matches;
};

/// A surface thus has exactly the shape of the bulk's boundary, which a manifold of its own would
/// only approach.
template <int dim>
NodeFunction nodes_from_bulk(const SurfaceMesh<dim> &mesh, const Space<dim> &bulk,
                             const dealii::FiniteElement<dim - 1, dim> &element) {
  return [&, match = NodeMatcher<dim>(element, bulk.element())](
             unsigned int cell, const auto &wanted, auto &nodes) mutable {
    const auto &[bulk_cell, corners] = mesh.origin(cell);
    const std::vector<unsigned int> &twins = match(corners);
    for (const unsigned int i : wanted)
      nodes.push_back(bulk.position(bulk_cell, twins[i]));
  };
}

/// The bulk index of each surface node, as a surface vector.
template <int dim>
Vector find_twins(const SurfaceMesh<dim> &mesh, const Space<dim - 1, dim> &surface,
                  const Space<dim> &bulk) {
  NodeMatcher<dim> match(surface.element(), bulk.element());
  const auto for_each_pair = [&](const auto &work) {
    for (const unsigned int cell : surface.owned_cells()) {
      const auto &[bulk_cell, corners] = mesh.origin(cell);
      const std::vector<unsigned int> &bulk_nodes = match(corners);
      for (unsigned int i = 0; i < bulk_nodes.size(); ++i)
        work(cell, i,
             static_cast<double>(
                 bulk.halo().global_index(bulk.local_nodes(bulk_cell)[bulk_nodes[i]])));
    }
  };
  Vector twins = surface.nodes().zero;
  for_each_pair([&](unsigned int cell, unsigned int i, double twin) {
    if (const unsigned int node = surface.local_nodes(cell)[i]; node < twins.locally_owned_size())
      twins.begin()[node] = twin;
  });
  const std::vector<double> agreed = surface.halo().local_values(twins);
  fail_together(surface.nodes().comm, [&] {
    for_each_pair([&](unsigned int cell, unsigned int i, double twin) {
      if (agreed[surface.local_nodes(cell)[i]] != twin)
        throw InputError("the edges of the hexahedra near " + to_text(surface.position(cell, i)) +
                         " cannot be given consistent directions; use Element degree 1 or 2");
    });
  });
  return twins;
}

} // namespace

template <int dim>
std::pair<std::shared_ptr<Space<dim - 1, dim>>, Vector>
make_surface_space(const SurfaceMesh<dim> &mesh, const Space<dim> &bulk) {
  const auto &element = Space<dim - 1, dim>::element_of(
      !bulk.element().reference_cell().is_hyper_cube(), bulk.element().degree);
  const auto space = std::make_shared<Space<dim - 1, dim>>(mesh.cells(), element, bulk.is_axial(),
                                                           mesh.node_keys(element),
                                                           nodes_from_bulk(mesh, bulk, element));
  return {space, find_twins(mesh, *space, bulk)};
}

template std::pair<std::shared_ptr<Space<1, 2>>, Vector> make_surface_space(const SurfaceMesh<2> &,
                                                                            const Space<2> &);
template std::pair<std::shared_ptr<Space<2, 3>>, Vector> make_surface_space(const SurfaceMesh<3> &,
                                                                            const Space<3> &);

} // namespace bulksurf
