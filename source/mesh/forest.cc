#include <bulksurf/base/point_conversion.h>
#include <bulksurf/mesh/forest.h>
#include <bulksurf/mesh/node_keys.h>

#include <deal.II/grid/grid_tools.h>

#include <map>

namespace bulksurf {
namespace {

template <typename Cell>
unsigned int child_number(const Cell &cell) {
  unsigned int child = 0;
  while (cell->parent()->child_index(child) != cell->index())
    ++child;
  return child;
}

/// Its corners are in the order that deal.II gives the face, on which its edges' directions rest.
template <typename Cell>
PatchFace describe_face(const Cell &cell, unsigned int f, unsigned int leaf, unsigned int patch) {
  PatchFace face{leaf, patch, {}};
  for (const unsigned int k : cell->face(f)->vertex_indices())
    for (const unsigned int v : cell->vertex_indices())
      if (cell->vertex_index(v) == cell->face(f)->vertex_index(k))
        face.corners.push_back(v);
  if (!cell->at_boundary(f)) {
    const auto rank_of = [](const auto &any) { return std::pair{any->material_id(), any->id()}; };
    face.other_material = cell->neighbor(f)->material_id();
    face.is_speaker = rank_of(cell) < rank_of(cell->neighbor(f));
  }
  return face;
}

} // namespace

template <int dim>
Forest<dim>::Forest(const CoarseMesh &coarse, unsigned int refinements, unsigned int divisions,
                    MPI_Comm comm)
    : mesh(comm), maps(coarse, create(coarse.cells)) {
  assign_patches(coarse.cells);
  if (divisions > 0)
    mesh.signals.weight.connect(
        [this, last_level = refinements + divisions](const Cell &cell, auto /*status*/) {
          return static_cast<unsigned int>(1000 * vertices_per_cell(cell, last_level));
        });
  mesh.refine_global(refinements);
  for (const auto &is_chosen : coarse.local_refinements) {
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned() &&
          is_chosen(image_of(locate(Cell(cell)), {0.5, 0.5, dim == 3 ? 0.5 : 0})))
        cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
  }
  list_leaves(comm);
}

/// Returns the coarse cells' vertices, which deal.II has turned so that their edges agree.
template <int dim>
std::vector<std::vector<unsigned int>> Forest<dim>::create(const CellList &list) {
  std::vector<dealii::Point<dim>> vertices(list.points.size());
  std::transform(list.points.begin(), list.points.end(), vertices.begin(), to_point<dim>);
  std::vector<dealii::CellData<dim>> cells(list.n_cells());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    std::copy_n(list.vertices_of(c), list.vertices_per_cell(), cells[c].vertices.begin());
    cells[c].material_id = list.materials[c];
  }
  dealii::GridTools::consistently_order_cells(cells);
  mesh.create_triangulation(vertices, cells, {});

  std::vector<std::vector<unsigned int>> cell_vertices;
  cell_vertices.reserve(cells.size());
  for (const auto &cell : cells)
    cell_vertices.emplace_back(cell.vertices.begin(), cell.vertices.end());
  return cell_vertices;
}

template <int dim>
void Forest<dim>::assign_patches(const CellList &list) {
  for (const auto &face : mesh.active_face_iterators())
    if (face->at_boundary() || !list.inner.empty()) {
      VertexSet vertices{no_vertex, no_vertex, no_vertex, no_vertex};
      for (const unsigned int v : face->vertex_indices())
        vertices[v] = face->vertex_index(v);
      if (const BoundaryFace *known = face->at_boundary()
                                          ? list.find_boundary_face(sorted(vertices))
                                          : list.find_inner_face(sorted(vertices)))
        coarse_patches[face->index()] = known->patch;
    }
}

/// Among a cell's descendants on the last level. A vertex goes to the first cell that has it, so
/// the early trees, and with them the low ranks, have more than their share.
template <int dim>
double Forest<dim>::vertices_per_cell(const Cell &cell, unsigned int last_level) const {
  const auto tree_of = [&](Cell any) {
    while (any->level() > 0)
      any = any->parent();
    return mesh.get_coarse_cell_to_p4est_tree_permutation()[any->index()];
  };
  const auto gets_face = [&](unsigned int f) {
    if (cell->at_boundary(f))
      return 1;
    const auto own = tree_of(cell);
    const auto other = tree_of(cell->neighbor(f));
    return (own == other ? f % 2 == 1 : own < other) ? 1 : 0;
  };
  const double across = std::exp2(last_level - cell->level());
  double ratio = 1;
  for (unsigned int d = 0; d < dim; ++d)
    ratio *= (across - 1 + gets_face(2 * d) + gets_face(2 * d + 1)) / across;
  return ratio;
}

template <int dim>
void Forest<dim>::collect_owned(const Cell &cell) {
  if (cell->has_children())
    for (unsigned int child = 0; child < cell->n_children(); ++child)
      collect_owned(cell->child(child));
  else if (cell->is_locally_owned())
    leaves.push_back(cell);
}

template <int dim>
void Forest<dim>::list_leaves(MPI_Comm comm) {
  leaves.reserve(mesh.n_active_cells());
  for (const auto coarse_cell : mesh.get_p4est_tree_to_coarse_cell_permutation())
    collect_owned(Cell(&mesh, 0, coarse_cell));
  const Distribution owned(leaves.size(), comm);
  std::vector<GlobalIndex> numbers(mesh.n_active_cells());
  for (std::size_t k = 0; k < leaves.size(); ++k)
    numbers[leaves[k]->active_cell_index()] = static_cast<GlobalIndex>(owned.first + k);

  using ActiveCell = typename dealii::Triangulation<dim>::active_cell_iterator;
  std::map<GlobalIndex, Cell> ghosts;
  dealii::GridTools::exchange_cell_data_to_ghosts<GlobalIndex, dealii::Triangulation<dim>>(
      mesh, [&](const ActiveCell &cell) { return numbers[cell->active_cell_index()]; },
      [&](const ActiveCell &cell, const GlobalIndex &number) { ghosts.emplace(number, cell); });
  numbers.clear();
  for (const auto &[number, cell] : ghosts) {
    numbers.push_back(number);
    leaves.push_back(cell);
  }
  numbering.emplace(owned, numbers);
}

template <int dim>
std::vector<PatchFace> Forest<dim>::faces_of(unsigned int leaf) const {
  // The sides of its coarse cell that it touches, with a bit for each face.
  unsigned int sides = (1U << 2 * dim) - 1;
  Cell coarse = leaves[leaf];
  for (; sides != 0 && coarse->level() > 0; coarse = coarse->parent())
    for (unsigned int d = 0, child = child_number(coarse); d < dim; ++d)
      sides &= ~(1U << (2 * d + 1 - (child >> d & 1U)));
  std::vector<PatchFace> faces;
  for (unsigned int f = 0; sides >> f != 0; ++f)
    if ((sides >> f & 1U) != 0)
      if (const auto patch = coarse_patches.find(coarse->face(f)->index());
          patch != coarse_patches.end())
        faces.push_back(describe_face(leaves[leaf], f, leaf, patch->second));
  return faces;
}

template <int dim>
NodeKeys Forest<dim>::node_keys(const dealii::FiniteElement<dim> &element) const {
  return distribute_nodes<dim, dim>(mesh, leaves, element, mesh.has_hanging_nodes());
}

template <int dim>
typename Forest<dim>::Subcell Forest<dim>::locate(Cell cell) {
  Subcell place{0, {}, 1};
  for (; cell->level() > 0; cell = cell->parent()) {
    place.corner = 0.5 * (place.corner + unit_vertex(child_number(cell)));
    place.size /= 2;
  }
  place.coarse_cell = cell->index();
  return place;
}

template class Forest<2>;
template class Forest<3>;

} // namespace bulksurf
