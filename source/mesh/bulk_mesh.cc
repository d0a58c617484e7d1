#include <bulksurf/mesh/bulk_mesh.h>

namespace bulksurf {

template <int dim>
void BulkMesh<dim>::assign_patches(dealii::Triangulation<dim> &mesh, const CellList &list,
                                   const std::function<unsigned int(unsigned int)> &list_vertex) {
  for (const auto &face : mesh.active_face_iterators())
    if (face->at_boundary()) {
      VertexSet vertices{no_vertex, no_vertex, no_vertex, no_vertex};
      for (const unsigned int v : face->vertex_indices())
        vertices[v] = list_vertex(face->vertex_index(v));
      // The outer faces of a piece's ghost layer are at_boundary() too.
      if (const BoundaryFace *description = list.find_boundary_face(sorted(vertices)))
        face->set_boundary_id(description->patch);
    }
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
