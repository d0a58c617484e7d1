#include <bulksurf/mesh/bulk_mesh.h>

namespace bulksurf {

template <int dim>
void BulkMesh<dim>::assign_patches(dealii::Triangulation<dim> &mesh, const CellList &list,
                                   const std::function<unsigned int(unsigned int)> &list_vertex) {
  for (const auto &face : mesh.active_face_iterators())
    if (face->at_boundary() || !list.inner.empty()) {
      VertexSet vertices{no_vertex, no_vertex, no_vertex, no_vertex};
      for (const unsigned int v : face->vertex_indices())
        vertices[v] = list_vertex(face->vertex_index(v));
      // The outer faces of a piece's ghost layer are at_boundary() too, and may be neither.
      if (const BoundaryFace *description = face->at_boundary()
                                                ? list.find_boundary_face(sorted(vertices))
                                                : list.find_inner_face(sorted(vertices)))
        set_patch(face, description->patch);
    }
}

template <int dim>
void BulkMesh<dim>::set_patch(const typename dealii::Triangulation<dim>::face_iterator &face,
                              unsigned int patch) {
  if (face->at_boundary())
    face->set_boundary_id(patch);
  else
    inner_patches[face->index()] = patch;
}

template <int dim>
std::optional<unsigned int> BulkMesh<dim>::patch_of(Cell cell, unsigned int face) const {
  if (cell->at_boundary(face))
    return cell->face(face)->boundary_id();
  if (inner_patches.empty())
    return std::nullopt;
  // Only hypercubes have parents. A child's number has a bit for its side in each direction.
  for (; cell->level() > 0; cell = cell->parent())
    if (const unsigned int child = cell->index() - cell->parent()->child_index(0);
        (child >> (face / 2) & 1U) != face % 2)
      return std::nullopt;
  const auto found = inner_patches.find(cell->face(face)->index());
  return found == inner_patches.end() ? std::nullopt : std::optional(found->second);
}

template <int dim>
std::unique_ptr<BulkMesh<dim>> make_bulk_mesh(const CoarseMesh &coarse, unsigned int refinements,
                                              MPI_Comm comm) {
  return (coarse.cells.simplex ? make_simplex_mesh<dim>
                               : make_hypercube_mesh<dim>)(coarse, refinements, comm);
}

template class BulkMesh<2>;
template class BulkMesh<3>;
template std::unique_ptr<BulkMesh<2>> make_bulk_mesh(const CoarseMesh &, unsigned int, MPI_Comm);
template std::unique_ptr<BulkMesh<3>> make_bulk_mesh(const CoarseMesh &, unsigned int, MPI_Comm);

} // namespace bulksurf
