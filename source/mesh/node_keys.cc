#include <bulksurf/mesh/node_keys.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/affine_constraints.h>

#include <unordered_map>

namespace bulksurf {

template <int dim, int spacedim>
NodeKeys distribute_nodes(
    const dealii::Triangulation<dim, spacedim> &mesh,
    const std::vector<typename dealii::Triangulation<dim, spacedim>::cell_iterator> &cells,
    const dealii::FiniteElement<dim, spacedim> &element, bool has_hanging_nodes) {
  using dealii::types::global_dof_index;
  dealii::DoFHandler<dim, spacedim> handler(mesh);
  handler.distribute_dofs(element);
  const global_dof_index n_owned = handler.n_locally_owned_dofs();
  const global_dof_index first = n_owned > 0 ? *handler.locally_owned_dofs().begin() : 0;

  NodeKeys keys;
  std::vector<global_dof_index> dofs(element.n_dofs_per_cell());
  keys.of_cells.reserve(cells.size() * dofs.size());
  std::unordered_map<global_dof_index, unsigned int> others;
  const auto key_of = [&](global_dof_index dof) -> unsigned int {
    return dof - first < n_owned ? dof - first
                                 : others.try_emplace(dof, n_owned + others.size()).first->second;
  };
  for (const auto &cell : cells) {
    typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator(&mesh, cell->level(),
                                                                     cell->index(), &handler)
        ->get_dof_indices(dofs);
    std::transform(dofs.begin(), dofs.end(), std::back_inserter(keys.of_cells), key_of);
  }
  if (!has_hanging_nodes)
    return keys;

  // p4est balances across corners too, so no master hangs itself.
  dealii::AffineConstraints<double> constraints(
#ifdef BULKSURF_DEAL_II_CONSTRAINTS_TAKE_OWNED_DOFS
      handler.locally_owned_dofs(),
#endif
      dealii::DoFTools::extract_locally_relevant_dofs(handler));
  dealii::DoFTools::make_hanging_node_constraints(handler, constraints);
  for (const auto &line : constraints.get_lines())
    for (const auto &[master, weight] : line.entries)
      if (std::abs(weight) > 1e-12)
        keys.hanging.push_back({static_cast<GlobalIndex>(key_of(line.index)),
                                static_cast<GlobalIndex>(key_of(master)), weight});
  return keys;
}

template NodeKeys distribute_nodes(const dealii::Triangulation<2> &,
                                   const std::vector<dealii::Triangulation<2>::cell_iterator> &,
                                   const dealii::FiniteElement<2> &, bool);
template NodeKeys distribute_nodes(const dealii::Triangulation<3> &,
                                   const std::vector<dealii::Triangulation<3>::cell_iterator> &,
                                   const dealii::FiniteElement<3> &, bool);
template NodeKeys distribute_nodes(const dealii::Triangulation<1, 2> &,
                                   const std::vector<dealii::Triangulation<1, 2>::cell_iterator> &,
                                   const dealii::FiniteElement<1, 2> &, bool);
template NodeKeys distribute_nodes(const dealii::Triangulation<2, 3> &,
                                   const std::vector<dealii::Triangulation<2, 3>::cell_iterator> &,
                                   const dealii::FiniteElement<2, 3> &, bool);

} // namespace bulksurf
