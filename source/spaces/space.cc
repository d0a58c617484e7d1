#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>

namespace bulksurf {
namespace {

using dealii::types::global_dof_index;

/// MappingQ or MappingFE through the space's own nodes. With it a surface has exactly the shape of
/// the bulk's boundary, which a manifold of its own would only approach.
template <typename Base, int dim, int spacedim>
class MappingThroughNodes : public Base {
public:
  template <typename Argument>
  MappingThroughNodes(const Argument &argument, const Space<dim, spacedim> &space)
      : Base(argument), space(space) {}

  std::unique_ptr<dealii::Mapping<dim, spacedim>> clone() const override {
    return std::make_unique<MappingThroughNodes>(*this);
  }

  std::vector<dealii::Point<spacedim>>
  compute_mapping_support_points(const typename Space<dim, spacedim>::Cell &cell) const override {
    return space.nodes_of(cell);
  }

private:
  const Space<dim, spacedim> &space;
};

} // namespace

template <int dim, int spacedim>
Space<dim, spacedim>::Space(
    const dealii::parallel::TriangulationBase<dim, spacedim> &mesh, std::vector<Cell> owned_cells,
    bool simplex, unsigned int degree, bool axial,
    const std::function<NodeFunction<dim, spacedim>(const Element &)> &curved_nodes)
    : cells(std::move(owned_cells)), axial(axial), dof_handler(mesh) {
  owned_nodes.comm = mesh.get_communicator();
  if (simplex && dim > 1) {
    dof_handler.distribute_dofs(dealii::FE_SimplexP<dim, spacedim>(degree));
    isoparametric =
        std::make_unique<MappingThroughNodes<dealii::MappingFE<dim, spacedim>, dim, spacedim>>(
            element(), *this);
  } else {
    dof_handler.distribute_dofs(dealii::FE_Q<dim, spacedim>(degree));
    isoparametric =
        std::make_unique<MappingThroughNodes<dealii::MappingQ<dim, spacedim>, dim, spacedim>>(
            degree, *this);
  }
  number_nodes(degree > 1 ? curved_nodes(element()) : nullptr);
  find_halo();
  if (degree > 1)
    ghost_positions = positions_of_ghosts(owned_nodes, *halo);
}

template <int dim, int spacedim>
void Space<dim, spacedim>::number_nodes(const NodeFunction<dim, spacedim> &curved_nodes) {
  const std::size_t n_owned = dof_handler.n_locally_owned_dofs();
  const global_dof_index first = owned_nodes.first = count_before(owned_nodes.comm, n_owned);
  owned_nodes.positions.resize(n_owned);
  owned_nodes.materials.resize(n_owned);

  std::vector<global_dof_index> numbers(n_owned, dealii::numbers::invalid_dof_index);
  std::vector<global_dof_index> dofs;
  std::vector<unsigned int> unseen;
  std::size_t next = 0;
  fail_together(owned_nodes.comm, [&] {
    for (const Cell &cell : cells) {
      get_dofs(cell, dofs);
      unseen.clear();
      for (unsigned int i = 0; i < dofs.size(); ++i)
        if (owned_nodes.owns(dofs[i]) &&
            numbers[dofs[i] - first] == dealii::numbers::invalid_dof_index)
          unseen.push_back(i);
      const auto curved =
          curved_nodes ? curved_nodes(cell, unseen) : std::vector<dealii::Point<spacedim>>();
      for (std::size_t k = 0; k < unseen.size(); ++k, ++next) {
        owned_nodes.positions[next] =
            to_position(curved_nodes ? curved[k] : cell->vertex(unseen[k]));
        owned_nodes.materials[next] = cell->material_id();
        numbers[dofs[unseen[k]] - first] = first + next;
      }
    }
  });
  if (dealii::Utilities::MPI::max(std::is_sorted(numbers.begin(), numbers.end()) ? 0 : 1,
                                  owned_nodes.comm) != 0)
    dof_handler.renumber_dofs(numbers);
  owned_nodes.zero.reinit(dof_handler.locally_owned_dofs(), owned_nodes.comm);
}

/// A node of another rank lies on one of that rank's cells, which is then a ghost.
template <int dim, int spacedim>
void Space<dim, spacedim>::find_halo() {
  std::vector<GlobalIndex> needed;
  std::vector<global_dof_index> dofs;
  for (const auto &cell : dof_handler.get_triangulation().active_cell_iterators())
    if (cell->is_ghost()) {
      get_dofs(cell, dofs);
      needed.insert(needed.end(), dofs.begin(), dofs.end());
    }
  halo.emplace(owned_nodes.zero, needed);
}

template <int dim, int spacedim>
dealii::Quadrature<dim> Space<dim, spacedim>::quadrature(unsigned int extra) const {
  const unsigned int n = element().degree + 1 + extra;
  if (element().reference_cell().is_hyper_cube())
    return dealii::QGauss<dim>(n);
  if (n == 2)
    return dealii::QGaussSimplex<dim>(n);
  return dealii::QWitherdenVincentSimplex<dim>(n);
}

template <int dim, int spacedim>
void Space<dim, spacedim>::get_nodes(const Cell &cell,
                                     std::vector<dealii::Point<spacedim>> &nodes) const {
  nodes.resize(element().n_dofs_per_cell());
  if (element().degree == 1) {
    for (unsigned int v = 0; v < nodes.size(); ++v)
      nodes[v] = cell->vertex(v);
    return;
  }
  std::vector<global_dof_index> dofs;
  get_dofs(cell, dofs);
  std::transform(dofs.begin(), dofs.end(), nodes.begin(), [&](global_dof_index dof) {
    const std::size_t local = halo->local_index(dof);
    return to_point<spacedim>(local < halo->n_owned() ? owned_nodes.positions[local]
                                                      : ghost_positions[local - halo->n_owned()]);
  });
}

template <int dim, int spacedim>
void Space<dim, spacedim>::get_dofs(const Cell &cell, std::vector<global_dof_index> &dofs) const {
  dofs.resize(element().n_dofs_per_cell());
  typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator(
      &cell->get_triangulation(), cell->level(), cell->index(), &dof_handler)
      ->get_dof_indices(dofs);
}

template <int dim>
std::unique_ptr<Space<dim>> make_bulk_space(const BulkMesh<dim> &mesh, unsigned int degree,
                                            bool axial) {
  return std::make_unique<Space<dim>>(
      mesh.triangulation(), mesh.owned_cells(), mesh.is_simplex(), degree, axial,
      [&](const dealii::FiniteElement<dim> &element) { return mesh.curved_nodes(element); });
}

template class Space<2>;
template class Space<3>;
template class Space<1, 2>;
template class Space<2, 3>;
template std::unique_ptr<Space<2>> make_bulk_space(const BulkMesh<2> &, unsigned int, bool);
template std::unique_ptr<Space<3>> make_bulk_space(const BulkMesh<3> &, unsigned int, bool);

} // namespace bulksurf
