#include <bulksurf/base/collective.h>
#include <bulksurf/coarse_mesh/coarse_mesh.h>
#include <bulksurf/mesh/refine_simplices.h>
#include <bulksurf/spaces/domain.h>

#include "support.h"

namespace bulksurf {
namespace {

/// The numbers of a cell that a run reads: its vertices, its edges' bulges and its faces' patches.
std::vector<double> all_about(const CellList &list, std::size_t cell) {
  std::vector<double> numbers{1.0 * list.materials[cell]};
  const unsigned int *v = list.vertices_of(cell);
  for (unsigned int i = 0; i < list.vertices_per_cell(); ++i) {
    numbers.insert(numbers.end(), list.points[v[i]].begin(), list.points[v[i]].end());
    VertexSet face{no_vertex, no_vertex, no_vertex, no_vertex};
    for (unsigned int j = 0; j < list.vertices_per_cell(); ++j) {
      face[j] = j == i ? no_vertex : v[j];
      if (const auto bulge = list.bulges.find(sorted({v[i], v[j], no_vertex, no_vertex}));
          bulge != list.bulges.end())
        numbers.insert(numbers.end(), bulge->second.begin(), bulge->second.end());
    }
    const BoundaryFace *outer = list.find_boundary_face(sorted(face));
    numbers.push_back(outer != nullptr ? outer->patch : -1.0);
  }
  return numbers;
}

TEST(ParallelPortions, ARankRefinesItsCellsAsTheWholeMeshWould) {
  MPI_Comm comm = MPI_COMM_WORLD;
  for (const Shape shape : {Shape::annulus, Shape::cylinder, Shape::shell}) {
    MeshParameters parameters;
    parameters.shape = shape;
    parameters.simplex = true;
    parameters.cell_size = shape == Shape::annulus ? 0.1 : 0.25;
    const CoarseMesh all = load_coarse_mesh(parameters, MPI_COMM_SELF);
    const CellList own = deal_portions(load_coarse_mesh(parameters, comm).cells, comm);
    for (const unsigned int refinements : {0, 2}) {
      const std::size_t n_cells = all.outline.n_cells << all.outline.dim * refinements;
      const CellRun run = run_of_rank(n_cells, this_rank(comm), n_ranks(comm));
      const CellList whole =
          refine_around(all.cells, {0, n_cells}, refinements, all.outline.level_set);
      const CellList expected = portion_around(whole, run);
      const CellList found = refine_around(own, run, refinements, all.outline.level_set);
      for (std::size_t cell = 0; cell < expected.n_cells(); ++cell) {
        const std::size_t number = expected.number_of(cell);
        ASSERT_EQ(found.number_of(found.place_of(number)), number);
        ASSERT_EQ(all_about(found, found.place_of(number)), all_about(whole, number));
      }
      if (refinements > 0) {
        EXPECT_LT(found.n_cells(), n_cells / n_ranks(comm) + n_cells / 3);
      }
    }
  }
}

TEST(ParallelPortions, ACellThatTurnsOverOnOneRankIsRefusedOnAll) {
  MeshParameters disk;
  disk.shape = Shape::disk;
  disk.simplex = true;
  CoarseMesh mesh = load_coarse_mesh(disk, MPI_COMM_WORLD);
  mesh.outline.level_set.reset();
  if (this_rank(MPI_COMM_WORLD) == 0)
    for (const BoundaryFace &face : mesh.cells.boundary)
      mesh.cells.bulges[face.vertices] = -0.2 * face.normal;
  EXPECT_TRUE(
      mentions(input_error_of([&] { make_bulk(mesh, 1, 1, MPI_COMM_WORLD); }), {"inverted"}));
}

} // namespace
} // namespace bulksurf
