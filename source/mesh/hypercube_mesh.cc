#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/mesh/bulk_mesh.h>
#include <bulksurf/mesh/coarse_cell_maps.h>
#include <bulksurf/mesh/node_keys.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>

#include <map>
#include <unordered_map>

namespace bulksurf {
namespace {

template <int dim>
class HypercubeMesh : public WholeMesh<dim> {
public:
  HypercubeMesh(const CoarseMesh &coarse, unsigned int refinements, MPI_Comm comm)
      : mesh(comm), maps(coarse, create(coarse.cells)) {
    assign_patches(coarse.cells);
    mesh.refine_global(refinements);
    list_cells();
    fail_together(comm, [&] { move_vertices_onto_curves(); });
    list_faces();
  }

  const MeshCells &cells() const override { return *listed; }
  const std::vector<PatchFace> &faces() const override { return patch_faces; }
  bool is_simplex() const override { return false; }
  BulkMesh::Vertex vertex(unsigned int cell, unsigned int corner) const override {
    return {iterators[cell]->vertex_index(corner), to_position(iterators[cell]->vertex(corner))};
  }

  NodeKeys node_keys(const dealii::FiniteElement<dim> &element) const override {
    return distribute_nodes<dim, dim>(mesh, iterators, element);
  }

  NodeFunction curved_nodes(const dealii::FiniteElement<dim> &element) const override {
    return [this, unit_points = element.get_unit_support_points()](
               unsigned int cell, const auto &wanted, auto &nodes) {
      const Subcell place = locate_in_coarse_cell(iterators[cell]);
      for (const unsigned int i : wanted)
        nodes.push_back(to_position(image_of(place, unit_points[i])));
    };
  }

  /// Child v of a cell has that cell's vertex v.
  unsigned int generation(unsigned int index, unsigned int corner) const override {
    Cell cell = iterators[index];
    while (cell->level() > 0 && child_number(cell) == corner)
      cell = cell->parent();
    return cell->level();
  }

private:
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;

  /// A cell as a cube within its coarse cell's reference cell.
  struct Subcell {
    std::size_t coarse_cell;
    dealii::Point<dim> corner;
    double size;
  };

  /// Returns the coarse cells' vertices, which deal.II has turned so that their edges agree.
  std::vector<std::vector<unsigned int>> create(const CellList &list) {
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

  /// It has a bit for its side in each direction.
  static unsigned int child_number(const Cell &cell) {
    return cell->index() - cell->parent()->child_index(0);
  }

  static Subcell locate_in_coarse_cell(Cell cell) {
    Subcell place{0, {}, 1};
    for (; cell->level() > 0; cell = cell->parent()) {
      place.corner =
          (place.corner + dealii::GeometryInfo<dim>::unit_cell_vertex(child_number(cell))) / 2;
      place.size /= 2;
    }
    place.coarse_cell = cell->index();
    return place;
  }

  dealii::Point<dim> image_of(const Subcell &place, const dealii::Point<dim> &xi) const {
    return to_point<dim>(maps(place.coarse_cell, to_position(place.corner + place.size * xi)));
  }

  void move_vertices_onto_curves() {
    std::vector<bool> moved(mesh.n_vertices());
    for (const Cell &cell : iterators)
      if (const Subcell place = locate_in_coarse_cell(cell);
          cell->level() > 0 && maps.is_curved(place.coarse_cell))
        for (const unsigned int v : cell->vertex_indices())
          if (!moved[cell->vertex_index(v)]) {
            moved[cell->vertex_index(v)] = true;
            cell->vertex(v) = image_of(place, dealii::GeometryInfo<dim>::unit_cell_vertex(v));
          }
  }

  void collect_owned(const Cell &cell) {
    if (cell->has_children())
      for (unsigned int child = 0; child < cell->n_children(); ++child)
        collect_owned(cell->child(child));
    else if (cell->is_locally_owned())
      iterators.push_back(cell);
  }

  /// The global order is that of p4est's curve.
  void list_cells() {
    iterators.reserve(mesh.n_active_cells());
    for (const auto coarse_cell : mesh.get_p4est_tree_to_coarse_cell_permutation())
      collect_owned(Cell(&mesh, 0, coarse_cell));
    const Distribution owned(iterators.size(), mesh.get_communicator());
    std::vector<GlobalIndex> numbers(mesh.n_active_cells());
    for (std::size_t k = 0; k < iterators.size(); ++k)
      numbers[iterators[k]->active_cell_index()] = static_cast<GlobalIndex>(owned.first + k);

    using ActiveCell = typename dealii::Triangulation<dim>::active_cell_iterator;
    std::map<GlobalIndex, Cell> ghosts;
    dealii::GridTools::exchange_cell_data_to_ghosts<GlobalIndex, dealii::Triangulation<dim>>(
        mesh, [&](const ActiveCell &cell) { return numbers[cell->active_cell_index()]; },
        [&](const ActiveCell &cell, const GlobalIndex &number) { ghosts.emplace(number, cell); });
    numbers.clear();
    for (const auto &[number, cell] : ghosts) {
      numbers.push_back(number);
      iterators.push_back(cell);
    }
    listed.emplace(MeshCells{{owned, numbers}, std::vector<unsigned int>(iterators.size())});
    std::transform(iterators.begin(), iterators.end(), listed->materials.begin(),
                   [](const Cell &cell) { return cell->material_id(); });
  }

  void assign_patches(const CellList &list) {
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

  void list_faces() {
    for (unsigned int index = 0; index < listed->order.n_owned(); ++index) {
      // The sides of its coarse cell that it touches, with a bit for each face.
      unsigned int sides = (1U << 2 * dim) - 1;
      Cell coarse = iterators[index];
      for (; sides != 0 && coarse->level() > 0; coarse = coarse->parent())
        for (unsigned int d = 0, child = child_number(coarse); d < dim; ++d)
          sides &= ~(1U << (2 * d + 1 - (child >> d & 1U)));
      for (unsigned int f = 0; sides >> f != 0; ++f)
        if ((sides >> f & 1U) != 0)
          if (const auto patch = coarse_patches.find(coarse->face(f)->index());
              patch != coarse_patches.end())
            add_face(index, f, patch->second);
    }
  }

  /// Its corners are in the order that deal.II gives the face, on which its edges' directions rest.
  void add_face(unsigned int index, unsigned int f, unsigned int patch) {
    const Cell &cell = iterators[index];
    PatchFace &face = patch_faces.emplace_back(PatchFace{index, patch, {}});
    for (const unsigned int k : cell->face(f)->vertex_indices())
      for (const unsigned int v : cell->vertex_indices())
        if (cell->vertex_index(v) == cell->face(f)->vertex_index(k))
          face.corners.push_back(v);
    if (cell->at_boundary(f))
      return;
    const auto rank_of = [](const auto &any) { return std::pair{any->material_id(), any->id()}; };
    face.other_material = cell->neighbor(f)->material_id();
    face.is_speaker = rank_of(cell) < rank_of(cell->neighbor(f));
  }

  dealii::parallel::distributed::Triangulation<dim> mesh;
  CoarseCellMaps maps;
  std::unordered_map<int, unsigned int> coarse_patches; ///< By the index of an unrefined face.
  std::vector<Cell> iterators;
  std::optional<MeshCells> listed;
  std::vector<PatchFace> patch_faces;
};

} // namespace

template <int dim>
std::unique_ptr<WholeMesh<dim>> make_hypercube_mesh(const CoarseMesh &coarse,
                                                    unsigned int refinements, MPI_Comm comm) {
  return std::make_unique<HypercubeMesh<dim>>(coarse, refinements, comm);
}

template std::unique_ptr<WholeMesh<2>> make_hypercube_mesh(const CoarseMesh &, unsigned int,
                                                           MPI_Comm);
template std::unique_ptr<WholeMesh<3>> make_hypercube_mesh(const CoarseMesh &, unsigned int,
                                                           MPI_Comm);

} // namespace bulksurf
