#include <bulksurf/base/collective.h>
#include <bulksurf/base/hash.h>
#include <bulksurf/forms/forms.h>
#include <bulksurf/mesh/bisection.h>

#include "meshes.h"
#include "support.h"

namespace bulksurf {
namespace {

CoarseMesh simplices_of(Shape shape, double size, MPI_Comm comm) {
  MeshParameters parameters;
  parameters.shape = shape;
  parameters.simplex = true;
  parameters.cell_size = size;
  parameters.extent.assign(shape == Shape::box ? 3 : 2, 1);
  return load_coarse_mesh(parameters, comm);
}

struct Shapes {
  double volume = 0;
  double worst = HUGE_VAL; ///< A cell's volume over its longest edge to the power dim.
};

Shapes shapes_of(const CellList &list) {
  Shapes shapes;
  for (std::size_t cell = 0; cell < list.n_cells(); ++cell) {
    const auto edge = [&](unsigned int i, unsigned int j) {
      const unsigned int *v = list.vertices_of(cell);
      return i <= list.dim ? list.points[v[i]] - list.points[v[j]] : Position{0, 0, 1};
    };
    double longest = 0;
    for (unsigned int i = 0; i <= list.dim; ++i)
      for (unsigned int j = 0; j < i; ++j)
        longest = std::max(longest, norm(edge(i, j)));
    const double volume = dot(cross(edge(1, 0), edge(2, 0)), edge(3, 0)) / (list.dim == 2 ? 2 : 6);
    shapes.volume += volume;
    shapes.worst = std::min(shapes.worst, volume / std::pow(longest, list.dim));
  }
  return shapes;
}

/// The faces that do not have exactly two cells.
std::vector<VertexSet> open_faces_of(const CellList &list) {
  std::map<VertexSet, unsigned int> counts;
  for (std::size_t cell = 0; cell < list.n_cells(); ++cell)
    for (unsigned int left_out = 0; left_out <= list.dim; ++left_out) {
      VertexSet face{no_vertex, no_vertex, no_vertex, no_vertex};
      std::copy_n(list.vertices_of(cell), list.dim + 1, face.begin());
      face[left_out] = no_vertex;
      ++counts[sorted(face)];
    }
  std::vector<VertexSet> open;
  for (const auto &[face, count] : counts)
    if (count != 2)
      open.push_back(face);
  return open;
}

/// Each round bisects some cells at random, and the deepest always.
TEST(Bisection, ConformsAndKeepsItsShapesOverManyRounds) {
  for (const Shape shape : {Shape::rectangle, Shape::box}) {
    const CoarseMesh mesh = simplices_of(shape, 0.6, MPI_COMM_SELF);
    const unsigned int dim = mesh.outline.dim;
    // All shapes that can ever come have done so after three levels.
    CellTree uniform{{dim, true}, Depths(mesh.cells.n_cells() << 3 * dim, 3 * dim), {}};
    const double bound = shapes_of(bisect(mesh.cells, mesh.outline, uniform)).worst;
    EXPECT_GT(bound, 0.1 * shapes_of(mesh.cells).worst);

    Depths depths(mesh.cells.n_cells());
    for (unsigned int round = 0; round < 24; ++round) {
      const auto deepest = std::max_element(depths.begin(), depths.end()) - depths.begin();
      Depths wanted;
      for (std::size_t cell = 0; cell < depths.size(); ++cell) {
        const bool is_chosen = cell == static_cast<std::size_t>(deepest) ||
                               random_at(round, cell) * static_cast<double>(depths.size()) < 20;
        wanted.insert(wanted.end(), is_chosen ? 2 : 1, depths[cell] + (is_chosen ? 1 : 0));
      }
      CellTree tree{{dim, true}, wanted, {}};
      const CellList fine = bisect(mesh.cells, mesh.outline, tree);
      depths = tree.depths;
      std::vector<VertexSet> boundary;
      for (const BoundaryFace &face : fine.boundary)
        boundary.push_back(face.vertices);
      ASSERT_EQ(open_faces_of(fine), boundary);
      EXPECT_NEAR(shapes_of(fine).volume, 1, 1e-12);
      EXPECT_GT(shapes_of(fine).worst, bound * (1 - 1e-6));
      EXPECT_EQ(Division({dim, true}).count_roots(depths), mesh.cells.n_cells());
    }
    EXPECT_GE(*std::max_element(depths.begin(), depths.end()), 24);
  }
}

/// If cells of two ranks did not conform, there would be more nodes, and a linear function would
/// not be harmonic at them.
TEST(ParallelBisection, ConformsAcrossRanksAndFollowsTheSphere) {
  CoarseMesh mesh = simplices_of(Shape::ball, 0.6, MPI_COMM_WORLD);
  for (unsigned int round = 0; round < 20; ++round)
    refine_where(mesh, 0, [&](const Position &x) {
      return norm(x - Position{0.6, 0, 0.8}) < 0.6 * std::exp2(-(round / 3.0));
    });
  const auto ball = make_bulk(mesh, 0, 2, MPI_COMM_WORLD);
  CoarseMesh alone = simplices_of(Shape::ball, 0.6, MPI_COMM_SELF);
  alone.depths = mesh.depths;
  EXPECT_EQ(ball->nodes().zero.size(), make_bulk(alone, 0, 2, MPI_COMM_SELF)->nodes().zero.size());
  EXPECT_GE(*std::max_element(mesh.depths.begin(), mesh.depths.end()), 18);

  Vector linear = ball->nodes().zero, product = linear;
  for (std::size_t i = 0; i < linear.locally_owned_size(); ++i)
    linear.begin()[i] = dot(ball->nodes().positions[i], {1, 2, 3});
  make_forms(ball, {EquationParameters(), true}, {})->vmult(product, Form::of_laplace(), linear);
  const Rows outer = boundary_rows(*ball, {0});
  zero_rows(product, outer);
  EXPECT_LT(product.linfty_norm(), 1e-12);
  for (const unsigned int row : outer)
    EXPECT_NEAR(norm(ball->nodes().positions[row]), 1, 1e-9);
}

TEST(ParallelLocalRefinement, IsMirroredOnPeriodicSides) {
  for (const Shape shape : {Shape::rectangle, Shape::box})
    for (const bool simplex : {false, true}) {
      MeshParameters parameters;
      parameters.shape = shape;
      parameters.simplex = simplex;
      parameters.cell_size = 0.5;
      parameters.extent.assign(shape == Shape::box ? 3 : 2, 1);
      parameters.periodic_pairs = {{"left", "right"}, {"bottom", "top"}};
      CoarseMesh mesh = load_coarse_mesh(parameters, MPI_COMM_WORLD);
      const unsigned int refinements = simplex ? 0 : 1;
      for (unsigned int round = 0; round < (simplex ? 8 : 3); ++round)
        refine_where(mesh, refinements, [](const Position &x) { return x[0] + x[1] + x[2] < 0.8; });

      // The image of that corner is as fine, though it was never chosen.
      const auto bulk = make_bulk(mesh, refinements, 2, MPI_COMM_WORLD);
      unsigned int deepest = 0;
      for (const unsigned int cell : bulk->table().owned_cells())
        if (const Position &x = bulk->table().position(cell, 0); x[0] > 0.7 && x[1] > 0.7)
          deepest = std::max(deepest, bulk->depth(cell));
      EXPECT_GE(dealii::Utilities::MPI::max(deepest, MPI_COMM_WORLD), simplex ? 4 : 3);
    }
}

} // namespace
} // namespace bulksurf
