#include <bulksurf/base/collective.h>
#include <bulksurf/mesh/sub_mesh.h>

#include <deal.II/grid/grid_tools.h>

namespace bulksurf {
namespace {

/// The owned cells of these materials and the ghosts that touch them, by their global numbers.
template <int dim>
auto number_cells(const BulkMesh<dim> &whole, const std::set<unsigned int> &materials) {
  using Id = dealii::types::coarse_cell_id;
  using Cell = typename BulkMesh<dim>::Cell;
  const auto &mesh = whole.triangulation();
  std::vector<Cell> owned = whole.owned_cells();
  owned.erase(
      std::remove_if(owned.begin(), owned.end(),
                     [&](const Cell &cell) { return materials.count(cell->material_id()) == 0; }),
      owned.end());

  std::map<Id, Cell> cells;
  std::vector<std::optional<Id>> ids(mesh.n_active_cells());
  std::vector<bool> touched(mesh.n_vertices());
  Id id = count_before(mesh.get_communicator(), owned.size());
  for (const Cell &cell : owned) {
    cells.emplace_hint(cells.end(), id, cell);
    ids[cell->active_cell_index()] = id++;
    for (const unsigned int v : cell->vertex_indices())
      touched[cell->vertex_index(v)] = true;
  }

  using ActiveCell = typename dealii::Triangulation<dim>::active_cell_iterator;
  dealii::GridTools::exchange_cell_data_to_ghosts<Id, dealii::Triangulation<dim>>(
      mesh, [&](const ActiveCell &cell) { return ids[cell->active_cell_index()]; },
      [&](const ActiveCell &cell, const Id &ghost_id) {
        for (const unsigned int v : cell->vertex_indices())
          if (touched[cell->vertex_index(v)])
            cells.emplace(ghost_id, cell);
      });
  return cells;
}

} // namespace

template <int dim>
SubMesh<dim>::SubMesh(const BulkMesh<dim> &whole, const std::set<unsigned int> &materials)
    : whole(whole), mesh(whole.triangulation().get_communicator()) {
  for (const auto &[id, cell] : number_cells(whole, materials)) {
    std::vector<unsigned int> vertices;
    for (const unsigned int v : cell->vertex_indices())
      vertices.push_back(cell->vertex_index(v));
    mesh.add_cell(id, cell->subdomain_id(), vertices, cell->material_id());
    origins.push_back(cell);
  }
  mesh.build(whole.triangulation().get_vertices());

  for (const auto &cell : mesh.active_cell_iterators())
    for (unsigned int f = 0; !cell->is_artificial() && f < cell->n_faces(); ++f)
      if (const std::optional<unsigned int> patch = whole.patch_of(origin(cell), f))
        this->set_patch(cell->face(f), *patch);
}

template <int dim>
std::vector<typename SubMesh<dim>::Cell> SubMesh<dim>::owned_cells() const {
  std::vector<Cell> cells;
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->is_locally_owned())
      cells.push_back(cell);
  return cells;
}

template <int dim>
NodeFunction<dim, dim> SubMesh<dim>::curved_nodes(const dealii::FiniteElement<dim> &element) const {
  return [this, nodes_of = whole.curved_nodes(element)](const Cell &cell, const auto &wanted) {
    return nodes_of(origin(cell), wanted);
  };
}

template class SubMesh<2>;
template class SubMesh<3>;

} // namespace bulksurf
