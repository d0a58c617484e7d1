#include <bulksurf/mesh/piece_builder.h>

namespace bulksurf {

template <int dim, int spacedim>
PieceBuilder<dim, spacedim>::PieceBuilder(const std::vector<dealii::Point<spacedim>> &points)
    : points(points), vertex_of_point(points.size(), dealii::numbers::invalid_unsigned_int), description() {
  description.cell_infos.resize(1);
  description.settings = dealii::TriangulationDescription::Settings::default_setting;
  description.smoothing = dealii::Triangulation<dim, spacedim>::none;
}

template <int dim, int spacedim>
void PieceBuilder<dim, spacedim>::add_cell(dealii::types::coarse_cell_id id, unsigned int owner,
                                           std::vector<unsigned int> vertices, unsigned int material) {
  for (unsigned int &v : vertices) {
    if (vertex_of_point[v] == dealii::numbers::invalid_unsigned_int) {
      vertex_of_point[v] = point_of_vertex.size();
      point_of_vertex.push_back(v);
      description.coarse_cell_vertices.push_back(points[v]);
    }
    v = vertex_of_point[v];
  }
  auto &cell = description.coarse_cells.emplace_back(0);
  cell.vertices = std::move(vertices);
  cell.material_id = material;
  description.coarse_cell_index_to_coarse_cell_id.push_back(id);

  auto &info = description.cell_infos[0].emplace_back();
  info.id = dealii::CellId(id, std::vector<std::uint8_t>()).to_binary<dim>();
  info.subdomain_id = info.level_subdomain_id = owner;
  info.manifold_id = dealii::numbers::flat_manifold_id;
  info.manifold_line_ids.fill(dealii::numbers::flat_manifold_id);
  info.manifold_quad_ids.fill(dealii::numbers::flat_manifold_id);
}

template <int dim, int spacedim>
std::vector<unsigned int> PieceBuilder<dim, spacedim>::build(dealii::parallel::fullydistributed::Triangulation<dim, spacedim> &piece) {
  description.comm = piece.get_communicator();
  piece.create_triangulation(description);
  return std::move(point_of_vertex);
}

template class PieceBuilder<2, 2>;
template class PieceBuilder<3, 3>;
template class PieceBuilder<1, 2>;
template class PieceBuilder<2, 3>;

} // namespace bulksurf
