#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/coarse_mesh/make_cell_list.h>
#include <bulksurf/spaces/surface_space.h>

#include "meshes.h"
#include "support.h"

namespace bulksurf {
namespace {

template <int dim>
struct Spaces {
  Spaces(const CoarseMesh &coarse, unsigned int refinements, unsigned int degree,
         const std::set<unsigned int> &patches)
      : mesh(make_bulk_mesh<dim>(coarse, refinements, degree, MPI_COMM_WORLD)),
        surface_mesh(*mesh, patches), bulk(make_bulk_space(*mesh, degree, false)),
        surface(surface_mesh, *bulk) {}

  std::unique_ptr<WholeMesh<dim>> mesh;
  SurfaceMesh<dim> surface_mesh;
  std::unique_ptr<Space<dim>> bulk;
  SurfaceSpace<dim> surface;
};

template <int dim>
void expect_exact_trace(const Spaces<dim> &spaces) {
  const Selection &trace = spaces.surface.trace();
  const Vector u = interpolated(spaces.bulk->nodes());
  const Vector p = interpolated(spaces.surface.nodes());
  Vector extracted = p;
  trace.extract(extracted, u);
  extracted -= p;
  EXPECT_LT(extracted.linfty_norm(), 1e-12);

  Vector sum = u; // add() is the transpose of extract(), and leaves the other rows alone
  trace.add(sum, p);
  sum -= u;
  EXPECT_NEAR(sum * u, p * p, 1e-10);
  EXPECT_EQ(dealii::Utilities::MPI::sum(trace.rows().size(), MPI_COMM_WORLD), p.size());
}

/// ∫ x·n over the boundary is dim times the volume, if the surface has the bulk's shape and faces
/// out.
template <int dim>
void expect_divergence_theorem(const Spaces<dim> &spaces) {
  const auto integrate = [](const auto &space, const auto &integrand) {
    CellValues values(space,
                      space.quadrature(space.element().reference_cell().is_hyper_cube() ? 3 : 1));
    double sum = 0;
    for (const unsigned int cell : space.owned_cells()) {
      values.reinit(cell);
      for (unsigned int q = 0; q < values.n_points(); ++q) {
        values.move_to(q);
        sum += values.measure() * integrand(values);
      }
    }
    return dealii::Utilities::MPI::sum(sum, MPI_COMM_WORLD);
  };
  const Space<dim - 1, dim> &surface = spaces.surface;
  EXPECT_NEAR(integrate(surface, [](const auto &at) { return dot(at.position(), at.normal()); }),
              dim * integrate(*spaces.bulk, [](const auto &) { return 1.0; }), 1e-11);
  EXPECT_FALSE(spaces.surface_mesh.has_rim());
}

template <int dim>
void check_closed_surfaces(const std::vector<Shape> &shapes) {
  for (const Shape shape : shapes)
    for (const bool simplex : {false, true})
      for (unsigned int degree = 1; degree <= (simplex ? 2 : 4); ++degree) {
        SCOPED_TRACE(fmt::format("{}, simplex {}, degree {}", name_of(shape), simplex, degree));
        const Spaces<dim> spaces(coarse_shape(shape, simplex), simplex || degree > 2 ? 0 : 1,
                                 degree, {0, 1, 2});
        expect_exact_trace(spaces);
        expect_divergence_theorem(spaces);
      }
}

TEST(ParallelTrace, IsExactIn2D) {
  check_closed_surfaces<2>({Shape::disk, Shape::annulus});
}

TEST(ParallelTrace, IsExactIn3D) {
  check_closed_surfaces<3>({Shape::ball, Shape::cylinder});
}

TEST(ParallelTrace, IsExactWhereARankHasNoFace) {
  for (const bool simplex : {false, true}) {
    const Spaces<3> spaces(coarse_shape(Shape::box, simplex, {6, 1, 1}), 0, 2, {0});
    expect_exact_trace(spaces);
    EXPECT_TRUE(spaces.surface_mesh.has_rim());
    if (n_ranks(MPI_COMM_WORLD) > 2) {
      EXPECT_EQ(dealii::Utilities::MPI::min(spaces.surface.owned_cells().size(), MPI_COMM_WORLD),
                0U);
    }
  }
}

TEST(ParallelTrace, IsExactWhereTwinsHaveDifferentOwners) {
  std::ptrdiff_t elsewhere = 0;
  for (const Shape shape : {Shape::box, Shape::cylinder, Shape::shell}) {
    const Spaces<3> spaces(coarse_shape(shape, true, {1, 1.3, 2}), 0, 2, {0, 1, 3});
    expect_exact_trace(spaces);
    const Vector &twins = spaces.surface.trace().indices();
    elsewhere += std::count_if(twins.begin(), twins.end(), [&](double twin) {
      return !spaces.bulk->nodes().owns(static_cast<dealii::types::global_dof_index>(twin));
    });
  }
  EXPECT_EQ(dealii::Utilities::MPI::sum(elsewhere, MPI_COMM_WORLD) > 0,
            n_ranks(MPI_COMM_WORLD) > 1);
}

TEST(ParallelMesh, NoRankHoldsAllHexahedra) {
  const auto mesh =
      make_bulk_mesh<3>(coarse_shape(Shape::box, false, {16, 1, 1}), 2, 1, MPI_COMM_WORLD);
  EXPECT_EQ(mesh->cells().order.space().n_total, 1024U);
  EXPECT_LT(mesh->cells().order.size(), 1024 / n_ranks(MPI_COMM_WORLD) + 200);
}

/// In the global order: a function of the nodes' places, the vertices' generations, and the twins
/// of the surface's nodes.
template <int dim>
std::vector<double> describe_numbering(const CoarseMesh &coarse, unsigned int divisions) {
  const auto mesh = make_hypercube_mesh<dim>(coarse, 2, divisions, MPI_COMM_WORLD);
  const SurfaceMesh<dim> faces(*mesh, {0, 1, 2});
  const auto bulk = make_bulk_space(*mesh, 1, false);
  const SurfaceSpace<dim> surface(faces, *bulk);
  std::vector<double> generations;
  for (const unsigned int cell : bulk->owned_cells())
    for (unsigned int v = 0; v < bulk->nodes_per_cell(); ++v)
      generations.push_back(mesh->generation(cell, v));

  std::vector<double> all;
  const auto append = [&](const auto &values) {
    for (const std::vector<double> &part : dealii::Utilities::MPI::all_gather(
             MPI_COMM_WORLD, std::vector<double>(values.begin(), values.end())))
      all.insert(all.end(), part.begin(), part.end());
  };
  append(interpolated(bulk->nodes()));
  append(generations);
  append(surface.trace().indices());
  return all;
}

/// Checkpoints rest on that, as the divisions depend on the number of ranks.
TEST(ParallelMesh, RefinementsOutsideTheForestChangeNoNumber) {
  for (const Shape shape :
       {Shape::disk, Shape::annulus, Shape::ball, Shape::shell, Shape::cylinder}) {
    const CoarseMesh coarse = coarse_shape(shape, false);
    const auto describe = coarse.cells.dim == 2 ? describe_numbering<2> : describe_numbering<3>;
    const std::vector<double> in_the_forest = describe(coarse, 0);
    for (const unsigned int divisions : {1, 2})
      EXPECT_EQ(describe(coarse, divisions), in_the_forest) << name_of(shape) << ", " << divisions;
  }
}

/// With equally many cells, the first of two ranks would have a tenth more than its share.
TEST(ParallelMesh, RanksOwnEquallyManyVertices) {
  const auto mesh = make_hypercube_mesh<3>(coarse_shape(Shape::ball, false), 3, 1, MPI_COMM_WORLD);
  const auto bulk = make_bulk_space(*mesh, 1, false);
  const Vector &all = bulk->nodes().zero;
  const double share = static_cast<double>(all.size()) / n_ranks(MPI_COMM_WORLD);
  EXPECT_NEAR(all.locally_owned_size(), share, 0.02 * share);
}

/// On a surface the gradients of the coordinates are the rows of I - n nᵀ.
TEST(ParallelForms, SurfaceGradientsAreTangential) {
  for (const bool simplex : {false, true}) {
    const Spaces<3> spaces(coarse_shape(Shape::ball, simplex), 0, 2, {0});
    const Space<2, 3> &space = spaces.surface;
    CellValues values(space, space.quadrature());
    for (const unsigned int cell : space.owned_cells()) {
      values.reinit(cell);
      for (unsigned int q = 0; q < values.n_points(); ++q) {
        values.move_to(q);
        const auto normal = to_point<3>(values.normal());
        dealii::Tensor<2, 3> sum = dealii::outer_product(normal, normal);
        for (std::size_t i = 0; i < space.nodes_per_cell(); ++i)
          sum += dealii::outer_product(values.node(i), values.gradients()[i]);
        EXPECT_LT((sum - dealii::Tensor<2, 3>(dealii::unit_symmetric_tensor<3>())).norm(), 1e-11);
      }
    }
  }
}

} // namespace
} // namespace bulksurf
