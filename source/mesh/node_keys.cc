#include <bulksurf/mesh/node_keys.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <unordered_map>

namespace bulksurf {

template <int dim, int spacedim>
NodeKeys distribute_nodes(
    const dealii::Triangulation<dim, spacedim> &mesh,
    const std::vector<typename dealii::Triangulation<dim, spacedim>::cell_iterator> &cells,
    const dealii::FiniteElement<dim, spacedim> &element) {
  using dealii::types::global_dof_index;
  dealii::DoFHandler<dim, spacedim> handler(mesh);
  handler.distribute_dofs(element);
  const global_dof_index n_owned = handler.n_locally_owned_dofs();
  const global_dof_index first = n_owned > 0 ? *handler.locally_owned_dofs().begin() : 0;

  NodeKeys keys;
  std::vector<global_dof_index> dofs(element.n_dofs_per_cell());
  keys.reserve(cells.size() * dofs.size());
  std::unordered_map<global_dof_index, unsigned int> others;
  for (const auto &cell : cells) {
    typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator(&mesh, cell->level(),
                                                                     cell->index(), &handler)
        ->get_dof_indices(dofs);
    for (const global_dof_index dof : dofs)
      keys.push_back(dof - first < n_owned
                         ? dof - first
                         : others.try_emplace(dof, n_owned + others.size()).first->second);
  }
  return keys;
}

template NodeKeys distribute_nodes(const dealii::Triangulation<2> &,
                                   const std::vector<dealii::Triangulation<2>::cell_iterator> &,
                                   const dealii::FiniteElement<2> &);
template NodeKeys distribute_nodes(const dealii::Triangulation<3> &,
                                   const std::vector<dealii::Triangulation<3>::cell_iterator> &,
                                   const dealii::FiniteElement<3> &);
template NodeKeys distribute_nodes(const dealii::Triangulation<1, 2> &,
                                   const std::vector<dealii::Triangulation<1, 2>::cell_iterator> &,
                                   const dealii::FiniteElement<1, 2> &);
template NodeKeys distribute_nodes(const dealii::Triangulation<2, 3> &,
                                   const std::vector<dealii::Triangulation<2, 3>::cell_iterator> &,
                                   const dealii::FiniteElement<2, 3> &);

} // namespace bulksurf
