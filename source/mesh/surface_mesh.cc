#include <bulksurf/base/collective.h>
#include <bulksurf/mesh/surface_mesh.h>

#include <algorithm>
#include <unordered_set>

namespace bulksurf {
namespace {

/// The face's corners, in an order whose normal points out of the cell. A quadrilateral is mirrored
/// and never rotated, which keeps the directions of its edges.
Corners outward_corners(Corners corners, unsigned int dim, bool simplex) {
  // All cells are positively oriented, so the reference cell tells.
  const auto at = [&](unsigned int k) {
    const unsigned int bits = simplex ? (1U << corners[k]) / 2 : corners[k];
    return Position{1.0 * (bits & 1U), 1.0 * (bits >> 1U & 1U), 1.0 * (bits >> 2U)};
  };
  const Position inside{0.2, 0.2, dim == 3 ? 0.2 : 0};
  if (dot(at(0) - inside, cross(at(1) - at(0), dim == 2 ? Position{0, 0, 1} : at(2) - at(0))) < 0)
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
      origins.push_back({face.cell, outward_corners(face.corners, dim, bulk.is_simplex())});
      for (const unsigned int v : face.corners)
        touched.insert(bulk.vertex_index(face.cell, v));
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
          return touched.count(bulk.vertex_index(face.bulk_cell, v)) != 0;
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
      mesh(listed.order, bulk.is_simplex() ? dim : 2 * (dim - 1), bulk,
           [&](unsigned int cell, unsigned int corner) {
             return std::pair{origins[cell].bulk_cell, origins[cell].corners[corner]};
           }) {
  for (const Origin &origin : origins)
    listed.materials.push_back(bulk.cells().materials[origin.bulk_cell]);
}

template <int dim>
bool SurfaceMesh<dim>::has_rim() const {
  bool here = false;
  for (const auto &cell : mesh.active_cell_iterators())
    here = here || (cell->is_locally_owned() && cell->at_boundary());
  return holds_on_any_rank(here, listed.order.space().comm);
}

template class SurfaceMesh<2>;
template class SurfaceMesh<3>;

} // namespace bulksurf
