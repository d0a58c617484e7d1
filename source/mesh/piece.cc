#include <bulksurf/base/point_conversion.h>
#include <bulksurf/mesh/node_keys.h>
#include <bulksurf/mesh/piece.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace bulksurf {

template <int dim, int spacedim>
Piece<dim, spacedim>::Piece(
    const Halo &order, unsigned int vertices_per_cell, const BulkMesh &mesh,
    const std::function<std::pair<unsigned int, unsigned int>(unsigned int, unsigned int)>
        &corner_of)
    : dealii::parallel::fullydistributed::Triangulation<dim, spacedim>(order.space().comm),
      owners(order.owners()) {
  dealii::TriangulationDescription::Description<dim, spacedim> description{};
  description.comm = this->get_communicator();
  std::unordered_map<unsigned int, unsigned int> numbers;
  // Where three sheets meet, deal.II picks neighbours by the cells' order. So that is the global
  // one.
  std::vector<unsigned int> sorted_cells(order.size());
  std::iota(sorted_cells.begin(), sorted_cells.end(), 0);
  std::stable_sort(sorted_cells.begin(), sorted_cells.end(),
                   [&](unsigned int a, unsigned int b) { return owners[a] < owners[b]; });
  std::sort(owners.begin(), owners.end());
  for (const unsigned int cell : sorted_cells) {
    description.coarse_cell_index_to_coarse_cell_id.push_back(order.global_index(cell));
    auto &data = description.coarse_cells.emplace_back(vertices_per_cell);
    for (unsigned int v = 0; v < vertices_per_cell; ++v) {
      const auto [origin, corner] = corner_of(cell, v);
      const auto [known, is_new] =
          numbers.try_emplace(mesh.vertex_index(origin, corner), numbers.size());
      if (is_new)
        description.coarse_cell_vertices.push_back(to_point<spacedim>(mesh.vertex(origin, corner)));
      data.vertices[v] = known->second;
    }
  }
  this->create_triangulation(description);
}

template <int dim, int spacedim>
NodeKeys
Piece<dim, spacedim>::node_keys(const dealii::FiniteElement<dim, spacedim> &element) const {
  std::vector<typename Piece::cell_iterator> cells;
  for (unsigned int cell = 0; cell < owners.size(); ++cell)
    cells.emplace_back(this, 0, cell);
  std::stable_partition(cells.begin(), cells.end(),
                        [](const auto &cell) { return cell->is_locally_owned(); });
  return distribute_nodes<dim, spacedim>(*this, cells, element);
}

template <int dim, int spacedim>
void Piece<dim, spacedim>::assign_owners() {
  for (std::size_t cell = 0; cell < owners.size(); ++cell)
    typename Piece::cell_iterator(this, 0, cell)->set_subdomain_id(owners[cell]);
}

template <int dim, int spacedim>
void Piece<dim, spacedim>::update_reference_cells() {
  assign_owners();
  dealii::parallel::TriangulationBase<dim, spacedim>::update_reference_cells();
}

template <int dim, int spacedim>
void Piece<dim, spacedim>::update_number_cache() {
  assign_owners();
  // NOLINTNEXTLINE(bugprone-parent-virtual-call): the parent's is private, and adds the line below
  dealii::parallel::TriangulationBase<dim, spacedim>::update_number_cache();
  this->number_cache.number_of_global_coarse_cells = this->n_global_active_cells();
}

template class Piece<2>;
template class Piece<3>;
template class Piece<1, 2>;
template class Piece<2, 3>;

} // namespace bulksurf
