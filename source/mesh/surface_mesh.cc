#include <bulksurf/base/collective.h>
#include <bulksurf/mesh/surface_mesh.h>

#include <deal.II/grid/grid_tools.h>

#include <boost/serialization/utility.hpp>
#include <boost/serialization/vector.hpp>

namespace bulksurf {
namespace {

template <int dim>
struct NumberedFace {
  dealii::types::coarse_cell_id id;
  typename BulkMesh<dim>::Cell cell;
  unsigned int face;
};

/// Whether this cell, and not its neighbour, stands for the face. That does not depend on the
/// ranks.
template <typename Cell>
bool speaks_for(const Cell &cell, unsigned int face) {
  const auto rank_of = [](const auto &any) { return std::pair{any->material_id(), any->id()}; };
  return cell->at_boundary(face) || rank_of(cell) < rank_of(cell->neighbor(face));
}

template <int dim>
std::vector<NumberedFace<dim>> owned_faces(const BulkMesh<dim> &bulk,
                                           const std::set<unsigned int> &patches) {
  std::vector<NumberedFace<dim>> faces;
  for (const auto &cell : bulk.owned_cells())
    for (const unsigned int f : cell->face_indices())
      if (const auto patch = bulk.patch_of(cell, f);
          patch && patches.count(*patch) != 0 && speaks_for(cell, f))
        faces.push_back({0, cell, f});
  auto id = count_before(bulk.triangulation().get_communicator(), faces.size());
  for (NumberedFace<dim> &face : faces)
    face.id = id++;
  return faces;
}

/// Only its owner knows which faces of a ghost cell are real boundary. Those that touch no owned
/// face are left out: a rank with ghosts and nothing of its own would hang.
template <int dim>
void add_ghost_faces(const dealii::Triangulation<dim> &bulk,
                     std::vector<NumberedFace<dim>> &faces) {
  using Message = std::vector<std::pair<unsigned int, dealii::types::coarse_cell_id>>;
  using ActiveCell = typename dealii::Triangulation<dim>::active_cell_iterator;
  std::map<unsigned int, Message> messages;
  std::set<unsigned int> touched;
  for (const NumberedFace<dim> &face : faces) {
    messages[face.cell->active_cell_index()].emplace_back(face.face, face.id);
    for (const unsigned int v : face.cell->face(face.face)->vertex_indices())
      touched.insert(face.cell->face(face.face)->vertex_index(v));
  }
  dealii::GridTools::exchange_cell_data_to_ghosts<Message, dealii::Triangulation<dim>>(
      bulk,
      [&](const ActiveCell &cell) {
        const auto message = messages.find(cell->active_cell_index());
        return message == messages.end() ? std::nullopt : std::optional<Message>(message->second);
      },
      [&](const ActiveCell &cell, const Message &message) {
        for (const auto &[f, id] : message)
          for (const unsigned int v : cell->face(f)->vertex_indices())
            if (touched.count(cell->face(f)->vertex_index(v)) != 0) {
              faces.push_back({id, cell, f});
              break;
            }
      });
  std::sort(faces.begin(), faces.end(), [](const auto &a, const auto &b) { return a.id < b.id; });
}

/// The face's vertices, in an order whose normal points out of the cell. A quadrilateral is
/// mirrored and never rotated, which keeps the directions of its edges.
template <int dim>
std::vector<unsigned int> outward_vertices(const NumberedFace<dim> &numbered) {
  const auto face = numbered.cell->face(numbered.face);
  std::vector<unsigned int> vertices;
  for (const unsigned int v : face->vertex_indices())
    vertices.push_back(face->vertex_index(v));

  dealii::Tensor<2, dim> edges; // outward, then along the face
  for (unsigned int d = 0; d + 1 < dim; ++d)
    edges[d + 1] = face->vertex(d + 1) - face->vertex(0);
  if (vertices.size() == 4) {
    edges[1] += face->vertex(3) - face->vertex(2);
    edges[dim - 1] += face->vertex(3) - face->vertex(1);
  }
  edges[0] = face->center() - numbered.cell->center();
  if (dealii::determinant(edges) < 0)
    std::swap(vertices[dim - 2], vertices[dim - 1]);
  return vertices;
}

} // namespace

template <int dim>
SurfaceMesh<dim>::SurfaceMesh(const BulkMesh<dim> &bulk, const std::set<unsigned int> &patches)
    // deal.II cannot share out a mesh without any cell.
    : mesh(patches.empty() ? MPI_COMM_SELF : bulk.triangulation().get_communicator()) {
  std::vector<NumberedFace<dim>> faces = owned_faces(bulk, patches);
  add_ghost_faces(bulk.triangulation(), faces);

  for (const NumberedFace<dim> &face : faces) {
    const std::vector<unsigned int> vertices = outward_vertices(face);
    Origin &origin = origins.emplace_back(Origin{face.cell, {}});
    for (const unsigned int vertex : vertices)
      for (const unsigned int v : face.cell->vertex_indices())
        if (face.cell->vertex_index(v) == vertex)
          origin.bulk_vertices.push_back(v);
    mesh.add_cell(face.id, face.cell->subdomain_id(), vertices, face.cell->material_id());
  }
  mesh.build(bulk.triangulation().get_vertices());
}

template <int dim>
std::vector<typename SurfaceMesh<dim>::Cell> SurfaceMesh<dim>::owned_cells() const {
  std::vector<Cell> cells;
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->is_locally_owned())
      cells.push_back(cell);
  return cells;
}

template <int dim>
bool SurfaceMesh<dim>::has_rim() const {
  const std::vector<Cell> cells = owned_cells();
  const bool here =
      std::any_of(cells.begin(), cells.end(), [](const Cell &cell) { return cell->at_boundary(); });
  return dealii::Utilities::MPI::max(here ? 1 : 0, mesh.get_communicator()) != 0;
}

template class SurfaceMesh<2>;
template class SurfaceMesh<3>;

} // namespace bulksurf
