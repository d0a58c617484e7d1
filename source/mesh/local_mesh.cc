#include <bulksurf/base/point_conversion.h>
#include <bulksurf/mesh/local_mesh.h>
#include <bulksurf/mesh/node_keys.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace bulksurf {

template <int dim, int spacedim>
LocalMesh<dim, spacedim>::LocalMesh(
    const Halo &order, unsigned int vertices_per_cell, const BulkMesh &mesh,
    const std::function<std::pair<unsigned int, unsigned int>(unsigned int, unsigned int)>
        &corner_of)
    : dealii::parallel::fullydistributed::Triangulation<dim, spacedim>(order.space().comm),
      owners(order.owners()), numbers(order.size()) {
  dealii::TriangulationDescription::Description<dim, spacedim> description{};
  description.comm = order.space().comm;
  // Where three sheets meet, deal.II picks neighbours by the cells' order, which all ranks must
  // therefore share.
  std::iota(numbers.begin(), numbers.end(), 0);
  std::sort(numbers.begin(), numbers.end(), [&](unsigned int a, unsigned int b) {
    return order.global_index(a) < order.global_index(b);
  });
  std::unordered_map<unsigned int, unsigned int> vertex_numbers;
  for (const unsigned int cell : numbers) {
    description.coarse_cell_index_to_coarse_cell_id.push_back(order.global_index(cell));
    auto &data = description.coarse_cells.emplace_back(vertices_per_cell);
    for (unsigned int v = 0; v < vertices_per_cell; ++v) {
      const auto [origin, corner] = corner_of(cell, v);
      const auto [known, is_new] =
          vertex_numbers.try_emplace(mesh.vertex_index(origin, corner), vertex_numbers.size());
      if (is_new)
        description.coarse_cell_vertices.push_back(to_point<spacedim>(mesh.vertex(origin, corner)));
      data.vertices[v] = known->second;
    }
  }
  this->create_triangulation(description);
}

template <int dim, int spacedim>
NodeKeys
LocalMesh<dim, spacedim>::node_keys(const dealii::FiniteElement<dim, spacedim> &element) const {
  std::vector<typename LocalMesh::cell_iterator> cells(numbers.size());
  for (std::size_t k = 0; k < numbers.size(); ++k)
    cells[numbers[k]] = typename LocalMesh::cell_iterator(this, 0, k);
  return distribute_nodes<dim, spacedim>(*this, cells, element, false);
}

template <int dim, int spacedim>
void LocalMesh<dim, spacedim>::assign_owners() {
  for (std::size_t k = 0; k < numbers.size(); ++k)
    typename LocalMesh::cell_iterator(this, 0, k)->set_subdomain_id(owners[numbers[k]]);
}

#ifdef BULKSURF_DEAL_II_UPDATES_REFERENCE_CELLS
template <int dim, int spacedim>
void LocalMesh<dim, spacedim>::update_reference_cells() {
  assign_owners();
  dealii::parallel::TriangulationBase<dim, spacedim>::update_reference_cells();
}
#endif

template <int dim, int spacedim>
void LocalMesh<dim, spacedim>::update_number_cache() {
  assign_owners();
  // NOLINTNEXTLINE(bugprone-parent-virtual-call): the parent's is private, and adds the line below
  dealii::parallel::TriangulationBase<dim, spacedim>::update_number_cache();
  this->number_cache.number_of_global_coarse_cells = this->n_global_active_cells();
}

template class LocalMesh<2>;
template class LocalMesh<3>;
template class LocalMesh<1, 2>;
template class LocalMesh<2, 3>;

} // namespace bulksurf
