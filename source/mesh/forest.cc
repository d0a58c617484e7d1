#include <bulksurf/base/collective.h>
#include <bulksurf/base/nearest_points.h>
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
    : comm(comm), mesh(comm), maps(coarse, create(coarse.cells)),
      uniform_level(static_cast<int>(refinements)) {
  assign_patches(coarse.cells);
  if (divisions > 0)
    mesh.signals.weight.connect(
        [this, last_level = refinements + divisions](const Cell &cell, auto /*status*/) {
          return static_cast<unsigned int>(1000 * vertices_per_cell(cell, last_level));
        });
  mesh.refine_global(refinements);
  int level = uniform_level;
  for (bool goes_on = !coarse.depths.empty(); goes_on; goes_on = refine_flagged(), ++level) {
    std::size_t position = 0;
    for (const auto coarse_cell : mesh.get_p4est_tree_to_coarse_cell_permutation())
      position = flag_too_shallow(Cell(&mesh, 0, coarse_cell), coarse.depths, position);
    if (coarse.is_too_large)
      flag_too_large(level, coarse.is_too_large);
    for (const PeriodicLink &link : coarse.outline.links)
      flag_unmatched(link);
  }
  list_leaves();
}

/// Returns the position after the cell's descendants.
template <int dim>
std::size_t Forest<dim>::flag_too_shallow(const Cell &cell, const Depths &depths,
                                          std::size_t position) {
  const int depth = cell->level() - uniform_level;
  if (depths[position] > depth && cell->has_children()) {
    for (unsigned int child = 0; child < cell->n_children(); ++child)
      position = flag_too_shallow(cell->child(child), depths, position);
    return position;
  }
  if (depths[position] > depth && cell->is_locally_owned())
    cell->set_refine_flag();
  return Division{dim, false}.skip(depths, position, depth);
}

template <int dim>
void Forest<dim>::flag_too_large(int level, const SizeTest &is_too_large) {
  std::vector<Position> vertices(1U << dim);
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->level() == level && cell->is_locally_owned() && !cell->refine_flag_set()) {
      const Subcell cube = locate(Cell(cell));
      for (unsigned int v = 0; v < vertices.size(); ++v)
        vertices[v] = image_of(cube, unit_vertex(v));
      if (is_too_large(vertices))
        cell->set_refine_flag();
    }
}

template <int dim>
std::vector<std::pair<typename Forest<dim>::Cell, unsigned int>>
Forest<dim>::owned_faces_of(unsigned int patch) const {
  std::vector<std::pair<Cell, unsigned int>> found;
  for (const auto &cell : mesh.active_cell_iterators())
    for (unsigned int f = 0; f < 2 * dim && cell->is_locally_owned(); ++f)
      if (cell->at_boundary(f)) {
        const Cell coarse(&mesh, 0, locate(Cell(cell)).coarse_cell);
        if (coarse_patches.at(coarse->face(f)->index()) == patch)
          found.emplace_back(cell, f);
      }
  return found;
}

/// A face is coarser than those across the link if one of them has a vertex at its centre.
template <int dim>
void Forest<dim>::flag_unmatched(const PeriodicLink &link) {
  for (const auto &[own, other] : {std::pair{link.source, link.image}, {link.image, link.source}}) {
    const AffineMap there = own == link.source ? link.map : AffineMap();
    const AffineMap here = own == link.source ? AffineMap() : link.map;
    std::vector<Position> vertices, centres;
    for (const auto &[cell, f] : owned_faces_of(other))
      for (const unsigned int v : cell->face(f)->vertex_indices())
        vertices.push_back(here(to_position(cell->face(f)->vertex(v))));
    for (const auto &of_a_rank :
         dealii::Utilities::MPI::all_gather(comm, std::exchange(vertices, {})))
      vertices.insert(vertices.end(), of_a_rank.begin(), of_a_rank.end());

    const auto faces = owned_faces_of(own);
    centres.reserve(faces.size());
    for (const auto &[cell, f] : faces)
      centres.push_back(there(to_position(cell->face(f)->center())));
    const std::vector<std::size_t> nearest = nearest_among(vertices, centres);
    for (std::size_t k = 0; k < faces.size(); ++k)
      if (norm(vertices[nearest[k]] - centres[k]) < 0.1 * faces[k].first->minimum_vertex_distance())
        faces[k].first->set_refine_flag();
  }
}

/// Returns whether there were any.
template <int dim>
bool Forest<dim>::refine_flagged() {
  bool has_flags = false;
  for (const auto &cell : mesh.active_cell_iterators())
    has_flags = has_flags || cell->refine_flag_set();
  has_flags = holds_on_any_rank(has_flags, comm);
  if (has_flags)
    mesh.execute_coarsening_and_refinement();
  return has_flags;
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
void Forest<dim>::list_leaves() {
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
