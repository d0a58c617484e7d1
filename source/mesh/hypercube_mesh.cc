#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/mesh/bulk_mesh.h>
#include <bulksurf/mesh/coarse_cell_maps.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>

namespace bulksurf {
namespace {

template <int dim>
class HypercubeMesh : public BulkMesh<dim> {
public:
  using Cell = typename BulkMesh<dim>::Cell;

  HypercubeMesh(const CoarseMesh &coarse, unsigned int refinements, MPI_Comm comm)
      : mesh(comm), maps(coarse, create(coarse.cells)) {
    this->assign_patches(mesh, coarse.cells, [](unsigned int vertex) { return vertex; });
    mesh.refine_global(refinements);
    fail_together(comm, [&] { move_vertices_onto_curves(); });
  }

  const dealii::parallel::TriangulationBase<dim> &triangulation() const override { return mesh; }
  bool is_simplex() const override { return false; }

  std::vector<Cell> owned_cells() const override {
    std::vector<Cell> cells;
    cells.reserve(mesh.n_locally_owned_active_cells());
    for (const auto coarse_cell : mesh.get_p4est_tree_to_coarse_cell_permutation())
      collect_owned(Cell(&mesh, 0, coarse_cell), cells);
    return cells;
  }

  NodeFunction<dim, dim> curved_nodes(const dealii::FiniteElement<dim> &element) const override {
    return [this, unit_points = element.get_unit_support_points()](const Cell &cell,
                                                                   const auto &wanted) {
      const Subcell place = locate_in_coarse_cell(cell);
      std::vector<dealii::Point<dim>> nodes;
      nodes.reserve(wanted.size());
      for (const unsigned int i : wanted)
        nodes.push_back(image_of(place, unit_points[i]));
      return nodes;
    };
  }

private:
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

  static Subcell locate_in_coarse_cell(Cell cell) {
    Subcell place{0, {}, 1};
    for (; cell->level() > 0; cell = cell->parent()) {
      const unsigned int child = cell->index() - cell->parent()->child_index(0);
      place.corner = (place.corner + dealii::GeometryInfo<dim>::unit_cell_vertex(child)) / 2;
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
    for (const auto &cell : mesh.active_cell_iterators())
      if (const Subcell place = locate_in_coarse_cell(cell);
          cell->level() > 0 && maps.is_curved(place.coarse_cell))
        for (const unsigned int v : cell->vertex_indices())
          if (!moved[cell->vertex_index(v)]) {
            moved[cell->vertex_index(v)] = true;
            cell->vertex(v) = image_of(place, dealii::GeometryInfo<dim>::unit_cell_vertex(v));
          }
  }

  static void collect_owned(const Cell &cell, std::vector<Cell> &cells) {
    for (unsigned int child = 0; child < cell->n_children(); ++child)
      collect_owned(cell->child(child), cells);
    if (cell->is_active() && cell->is_locally_owned())
      cells.push_back(cell);
  }

  dealii::parallel::distributed::Triangulation<dim> mesh;
  CoarseCellMaps maps;
};

} // namespace

template <int dim>
std::unique_ptr<BulkMesh<dim>> make_hypercube_mesh(const CoarseMesh &coarse,
                                                   unsigned int refinements, MPI_Comm comm) {
  return std::make_unique<HypercubeMesh<dim>>(coarse, refinements, comm);
}

template std::unique_ptr<BulkMesh<2>> make_hypercube_mesh(const CoarseMesh &, unsigned int,
                                                          MPI_Comm);
template std::unique_ptr<BulkMesh<3>> make_hypercube_mesh(const CoarseMesh &, unsigned int,
                                                          MPI_Comm);

} // namespace bulksurf
