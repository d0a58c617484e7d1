#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/mesh/bulk_mesh.h>
#include <bulksurf/mesh/piece.h>
#include <bulksurf/mesh/refine_simplices.h>

#include <algorithm>

namespace bulksurf {
namespace {

template <int dim>
class SimplexMesh : public BulkMesh<dim> {
public:
  using Cell = typename BulkMesh<dim>::Cell;

  SimplexMesh(const CellList &list, MPI_Comm comm) : bulges(list.bulges), mesh(comm) {
    create_piece(list, this_rank(comm), n_ranks(comm));
    if (!list_vertex.empty())
      this->assign_patches(mesh, list, [&](unsigned int vertex) { return list_vertex[vertex]; });
  }

  const dealii::parallel::TriangulationBase<dim> &triangulation() const override { return mesh; }
  bool is_simplex() const override { return true; }

  std::vector<Cell> owned_cells() const override {
    std::vector<Cell> cells;
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned())
        cells.push_back(cell);
    return cells;
  }

  NodeFunction<dim, dim> curved_nodes(const dealii::FiniteElement<dim> &element) const override {
    return [this, unit_points = element.get_unit_support_points()](const Cell &cell,
                                                                   const auto &wanted) {
      std::vector<unsigned int> vertices;
      for (const unsigned int v : cell->vertex_indices())
        vertices.push_back(list_vertex[cell->vertex_index(v)]);
      std::vector<dealii::Point<dim>> nodes;
      for (const unsigned int i : wanted) {
        const dealii::Point<dim> &xi = unit_points[i];
        auto &node =
            nodes.emplace_back(to_point<dim>(bulge_at(bulges, vertices, dim, to_position(xi))));
        for (const unsigned int v : cell->vertex_indices())
          node += cell->reference_cell().d_linear_shape_function(xi, v) * cell->vertex(v);
      }
      return nodes;
    };
  }

private:
  /// Each rank owns an equal run of the list; its ghosts share a vertex with those cells.
  void create_piece(const CellList &list, unsigned int rank, unsigned int ranks) {
    const auto owner = [&](std::size_t cell) {
      return static_cast<unsigned int>(cell * ranks / list.n_cells());
    };
    std::vector<bool> touched(list.points.size());
    for (std::size_t cell = 0; cell < list.n_cells(); ++cell)
      if (owner(cell) == rank)
        std::for_each_n(list.vertices_of(cell), dim + 1,
                        [&](unsigned int v) { touched[v] = true; });

    std::vector<dealii::Point<dim>> points(list.points.size());
    std::transform(list.points.begin(), list.points.end(), points.begin(), to_point<dim>);

    for (std::size_t cell = 0; cell < list.n_cells(); ++cell)
      if (const unsigned int *v = list.vertices_of(cell);
          std::any_of(v, v + dim + 1, [&](unsigned int i) { return touched[i]; }))
        mesh.add_cell(cell, owner(cell), {v, v + dim + 1}, list.materials[cell]);
    list_vertex = mesh.build(points);
  }

  Bulges bulges;
  std::vector<unsigned int> list_vertex;
  Piece<dim> mesh;
};

} // namespace

template <int dim>
std::unique_ptr<BulkMesh<dim>> make_simplex_mesh(const CoarseMesh &coarse, unsigned int refinements,
                                                 MPI_Comm comm) {
  CellList cells = coarse.cells;
  for (unsigned int level = 0; level <= refinements; ++level) {
    if (level > 0)
      cells = refine_simplices(cells);
    if (coarse.level_set)
      coarse.level_set->bend_edges(cells);
  }
  return std::make_unique<SimplexMesh<dim>>(cells, comm);
}

template std::unique_ptr<BulkMesh<2>> make_simplex_mesh(const CoarseMesh &, unsigned int, MPI_Comm);
template std::unique_ptr<BulkMesh<3>> make_simplex_mesh(const CoarseMesh &, unsigned int, MPI_Comm);

} // namespace bulksurf
