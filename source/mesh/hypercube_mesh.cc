#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/mesh/bulk_mesh.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>

namespace bulksurf {
namespace {

using dealii::Point;

/// Puts new points on the level set. deal.II asks for them in the middle of collective calls, so a
/// failure is noted for later and not thrown.
template <int dim>
class LevelSetManifold : public dealii::FlatManifold<dim> {
public:
  LevelSetManifold(LevelSet &level_set, std::optional<Position> &failure) : level_set(level_set), failure(failure) {}

  std::unique_ptr<dealii::Manifold<dim>> clone() const override {
    return std::make_unique<LevelSetManifold>(level_set, failure);
  }

  Point<dim> project_to_manifold(const dealii::ArrayView<const Point<dim>> &around, const Point<dim> &candidate) const override {
    double reach = 0;
    for (const Point<dim> &point : around)
      reach = std::max(reach, 2 * point.distance(candidate));
    if (const auto zero = level_set.project(to_position(candidate), reach))
      return to_point<dim>(*zero);
    failure = to_position(candidate);
    return candidate;
  }

private:
  LevelSet &level_set;
  std::optional<Position> &failure;
};

/// Gives access to the nodes that MappingQ finds from the manifolds.
template <int dim>
class ManifoldNodes : public dealii::MappingQ<dim> {
public:
  using dealii::MappingQ<dim>::MappingQ;
  using dealii::MappingQ<dim>::compute_mapping_support_points;
};

template <int dim>
class HypercubeMesh : public BulkMesh<dim> {
public:
  using Cell = typename BulkMesh<dim>::Cell;

  HypercubeMesh(const CoarseMesh &coarse, unsigned int refinements, MPI_Comm comm)
      : level_set(coarse.level_set), bulges(coarse.cells.bulges), mesh(comm) {
    create(coarse.cells);
    describe_boundary(coarse);
    mesh.refine_global(refinements);
    fail_together(comm, [&] { check_projections(); });
    if (!bulges.empty())
      move_vertices_onto_curves();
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
    if (bulges.empty())
      return [this, mapping = std::make_shared<ManifoldNodes<dim>>(element.degree)](const Cell &cell) {
        auto nodes = mapping->compute_mapping_support_points(cell);
        check_projections();
        return nodes;
      };
    return [this, unit_points = element.get_unit_support_points()](const Cell &cell) {
      std::vector<Point<dim>> nodes = unit_points;
      for (Point<dim> &node : nodes)
        node = place_in_coarse_cell(cell, node);
      return nodes;
    };
  }

private:
  void create(const CellList &list) {
    std::vector<Point<dim>> vertices;
    vertices.reserve(list.points.size());
    for (const Position &point : list.points)
      vertices.push_back(to_point<dim>(point));
    std::vector<dealii::CellData<dim>> cells(list.n_cells());
    for (std::size_t c = 0; c < cells.size(); ++c) {
      std::copy_n(list.vertices_of(c), list.vertices_per_cell(), cells[c].vertices.begin());
      cells[c].material_id = list.materials[c];
    }
    dealii::GridTools::consistently_order_cells(cells);
    mesh.create_triangulation(vertices, cells, {});
  }

  void describe_boundary(const CoarseMesh &coarse) {
    constexpr dealii::types::manifold_id curved = 0;
    for (const auto &face : mesh.active_face_iterators())
      if (face->at_boundary()) {
        VertexSet vertices{no_vertex, no_vertex, no_vertex, no_vertex};
        for (const unsigned int v : face->vertex_indices())
          vertices[v] = face->vertex_index(v);
        const BoundaryFace &description = *coarse.cells.find_boundary_face(sorted(vertices));
        face->set_boundary_id(description.patch);
        if (description.level_set_side != 0)
          face->set_all_manifold_ids(curved);
      }
    if (coarse.concentric) {
      mesh.set_all_manifold_ids(curved);
      mesh.set_manifold(curved, dealii::SphericalManifold<dim>());
    } else if (level_set)
      mesh.set_manifold(curved, LevelSetManifold<dim>(*level_set, failed_projection));
  }

  void check_projections() const {
    if (failed_projection)
      level_set->fail_at(*failed_projection);
  }

  /// The image of a point of the reference cell under the second-order map of the coarse cell.
  Point<dim> place_in_coarse_cell(Cell cell, Point<dim> xi) const {
    using Reference = dealii::GeometryInfo<dim>;
    for (; cell->level() > 0; cell = cell->parent())
      xi = Reference::child_to_cell_coordinates(xi, cell->index() - cell->parent()->child_index(0));
    Point<dim> straight;
    std::vector<unsigned int> vertices;
    for (const unsigned int v : cell->vertex_indices()) {
      straight += Reference::d_linear_shape_function(xi, v) * cell->vertex(v);
      vertices.push_back(cell->vertex_index(v));
    }
    return straight + to_point<dim>(bulge_at(bulges, vertices, dim, to_position(xi)));
  }

  void move_vertices_onto_curves() {
    for (const auto &cell : mesh.active_cell_iterators())
      for (const unsigned int v : cell->vertex_indices())
        cell->vertex(v) = place_in_coarse_cell(cell, dealii::GeometryInfo<dim>::unit_cell_vertex(v));
  }

  static void collect_owned(const Cell &cell, std::vector<Cell> &cells) {
    for (unsigned int child = 0; child < cell->n_children(); ++child)
      collect_owned(cell->child(child), cells);
    if (cell->is_active() && cell->is_locally_owned())
      cells.push_back(cell);
  }

  std::shared_ptr<LevelSet> level_set;
  std::optional<Position> failed_projection;
  Bulges bulges;
  dealii::parallel::distributed::Triangulation<dim> mesh;
};

} // namespace

template <int dim>
std::unique_ptr<BulkMesh<dim>> make_hypercube_mesh(const CoarseMesh &coarse, unsigned int refinements, MPI_Comm comm) {
  return std::make_unique<HypercubeMesh<dim>>(coarse, refinements, comm);
}

template std::unique_ptr<BulkMesh<2>> make_hypercube_mesh(const CoarseMesh &, unsigned int, MPI_Comm);
template std::unique_ptr<BulkMesh<3>> make_hypercube_mesh(const CoarseMesh &, unsigned int, MPI_Comm);

} // namespace bulksurf
