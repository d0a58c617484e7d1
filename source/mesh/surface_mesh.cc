#include <bulksurf/mesh/surface_mesh.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <unordered_set>

namespace bulksurf {
namespace {

/// The face's corners, in an order whose normal points out of the cell. A quadrilateral is mirrored
/// and never rotated, which keeps the directions of its edges.
Corners outward_corners(const BulkMesh &bulk, unsigned int dim, const PatchFace &face) {
  const auto from_first =
      [&, first = bulk.vertex(face.cell, face.corners[0]).position](unsigned int v) {
        return bulk.vertex(face.cell, v).position - first;
      };
  Corners corners = face.corners;
  const unsigned int n_vertices = bulk.is_simplex() ? dim + 1 : 1U << dim;
  Position outward{};
  for (const unsigned int v : corners)
    outward = outward + (1.0 / static_cast<double>(corners.size())) * from_first(v);
  for (unsigned int v = 0; v < n_vertices; ++v)
    outward = outward - (1.0 / n_vertices) * from_first(v);

  Position along = from_first(corners[1]);
  Position across = dim == 2 ? Position{0, 0, 1} : from_first(corners[2]);
  if (corners.size() == 4) {
    along = along + from_first(corners[3]) - from_first(corners[2]);
    across = across + from_first(corners[3]) - from_first(corners[1]);
  }
  if (dot(outward, cross(along, across)) < 0)
    std::swap(corners[dim - 2], corners[dim - 1]);
  return corners;
}

} // namespace

/// Only its owner knows the faces of a ghost cell. Those that touch no owned face are left out: a
/// rank with ghosts and nothing of its own would hang.
template <int dim>
Halo SurfaceMesh<dim>::list_faces(const BulkMesh &bulk, const std::set<unsigned int> &patches) {
  if (patches.empty()) // deal.II cannot share out a mesh without any cell
    return {{0, MPI_COMM_SELF}, {}};
  std::unordered_set<unsigned int> touched;
  for (const PatchFace &face : bulk.faces())
    if (face.is_speaker && patches.count(face.patch) != 0) {
      origins.push_back({face.cell, outward_corners(bulk, dim, face)});
      for (const unsigned int v : face.corners)
        touched.insert(bulk.vertex(face.cell, v).index);
    }
  const Halo &order = bulk.cells().order;
  const Distribution owned(origins.size(), order.space().comm);

  // One entry for each corner: the cell, the face's number, and the corner.
  const std::vector<MatrixEntry> received =
      order.fetch_entries([&](unsigned int cell, std::vector<MatrixEntry> &entries) {
        auto face = std::partition_point(origins.begin(), origins.end(),
                                         [&](const Origin &one) { return one.bulk_cell < cell; });
        for (; face != origins.end() && face->bulk_cell == cell; ++face)
          for (const unsigned int v : face->corners)
            entries.push_back({order.global_index(cell),
                               static_cast<GlobalIndex>(owned.first + (face - origins.begin())),
                               static_cast<double>(v)});
      });
  std::vector<GlobalIndex> ghosts;
  for (auto entry = received.begin(); entry != received.end();) {
    const GlobalIndex number = entry->column;
    Origin face{order.local_index(entry->row), {}};
    for (; entry != received.end() && entry->column == number; ++entry)
      face.corners.push_back(static_cast<unsigned int>(entry->value));
    if (std::any_of(face.corners.begin(), face.corners.end(), [&](unsigned int v) {
          return touched.count(bulk.vertex(face.bulk_cell, v).index) != 0;
        })) {
      ghosts.push_back(number);
      origins.push_back(face);
    }
  }
  return {owned, ghosts};
}

template <int dim>
SurfaceMesh<dim>::SurfaceMesh(const BulkMesh &bulk, const std::set<unsigned int> &patches)
    : listed{list_faces(bulk, patches), {}},
      mesh(listed.order, bulk.is_simplex() ? dim : 2 * (dim - 1),
           [&](unsigned int cell, unsigned int corner) {
             return bulk.vertex(origins[cell].bulk_cell, origins[cell].corners[corner]);
           }) {
  for (const Origin &origin : origins)
    listed.materials.push_back(bulk.cells().materials[origin.bulk_cell]);
}

template <int dim>
bool SurfaceMesh<dim>::has_rim() const {
  bool here = false;
  for (const auto &cell : mesh.active_cell_iterators())
    here = here || (cell->is_locally_owned() && cell->at_boundary());
  return dealii::Utilities::MPI::max(here ? 1 : 0, mesh.get_communicator()) != 0;
}

template class SurfaceMesh<2>;
template class SurfaceMesh<3>;

} // namespace bulksurf
