#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/coarse_mesh/make_cell_list.h>
#include <bulksurf/forms/forms.h>
#include <bulksurf/spaces/batch_geometry.h>
#include <bulksurf/spaces/surface_space.h>

#include "meshes.h"
#include "support.h"

namespace bulksurf {
namespace {

struct Spaces {
  Spaces(const CoarseMesh &coarse, unsigned int refinements, unsigned int degree,
         const Patches &patches)
      : bulk(make_bulk(coarse, refinements, degree, MPI_COMM_WORLD)),
        surface(bulk->boundary(patches)) {}

  std::shared_ptr<const Domain> bulk, surface;
};

void expect_exact_trace(const Spaces &spaces) {
  const Selection &trace = spaces.surface->trace();
  const Vector u = interpolated(spaces.bulk->nodes());
  const Vector p = interpolated(spaces.surface->nodes());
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
void expect_divergence_theorem(const Spaces &spaces) {
  const auto integrate = [](const Domain &domain) {
    BatchGeometry geometry(domain, domain.cells().degree() + (domain.outline().simplex ? 2 : 4));
    double sum = 0;
    for (std::size_t batch = 0; batch < geometry.n_batches(); ++batch)
      for (std::size_t lane = 0, count = geometry.select(batch); lane < count; ++lane)
        for (std::size_t q = 0; q < geometry.n_points(); ++q)
          sum += geometry.measure(q, lane) *
                 (domain.is_bulk() ? domain.outline().dim
                                   : dot(geometry.position(q, lane), geometry.normal(q, lane)));
    return dealii::Utilities::MPI::sum(sum, MPI_COMM_WORLD);
  };
  EXPECT_NEAR(integrate(*spaces.surface), integrate(*spaces.bulk), 1e-11);
  EXPECT_FALSE(spaces.surface->has_rim());
}

void check_closed_surfaces(const std::vector<Shape> &shapes) {
  for (const Shape shape : shapes)
    for (const bool simplex : {false, true})
      for (unsigned int degree = 1; degree <= (simplex ? 2 : 4); ++degree) {
        SCOPED_TRACE(fmt::format("{}, simplex {}, degree {}", name_of(shape), simplex, degree));
        const Spaces spaces(coarse_shape(shape, simplex), simplex || degree > 2 ? 0 : 1, degree,
                            {0, 1, 2});
        expect_exact_trace(spaces);
        expect_divergence_theorem(spaces);
      }
}

TEST(ParallelTrace, IsExactIn2D) {
  check_closed_surfaces({Shape::disk, Shape::annulus});
}

TEST(ParallelTrace, IsExactIn3D) {
  check_closed_surfaces({Shape::ball, Shape::cylinder});
}

TEST(ParallelTrace, IsExactWhereARankHasNoFace) {
  for (const bool simplex : {false, true}) {
    const Spaces spaces(coarse_shape(Shape::box, simplex, {6, 1, 1}), 0, 2, {0});
    expect_exact_trace(spaces);
    EXPECT_TRUE(spaces.surface->has_rim());
    if (n_ranks(MPI_COMM_WORLD) > 2) {
      EXPECT_EQ(dealii::Utilities::MPI::min(spaces.surface->cells().size(), MPI_COMM_WORLD), 0U);
    }
  }
}

TEST(ParallelTrace, IsExactWhereTwinsHaveDifferentOwners) {
  std::ptrdiff_t elsewhere = 0;
  for (const Shape shape : {Shape::box, Shape::cylinder, Shape::shell}) {
    const Spaces spaces(coarse_shape(shape, true, {1, 1.3, 2}), 0, 2, {0, 1, 3});
    expect_exact_trace(spaces);
    const Vector &twins = spaces.surface->trace().indices();
    elsewhere += std::count_if(twins.begin(), twins.end(), [&](double twin) {
      return !spaces.bulk->nodes().owns(static_cast<GlobalIndex>(twin));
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
  append(make_surface_space(faces, *bulk).second);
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

/// On a surface the gradients of the coordinates are the rows of I - n nᵀ, whose trace is 2.
TEST(ParallelForms, SurfaceGradientsAreTangential) {
  for (const bool simplex : {false, true}) {
    const Spaces spaces(coarse_shape(Shape::ball, simplex), 0, 2, {0});
    const auto forms = make_forms(spaces.surface, {EquationParameters(), true}, {});
    double energy = 0;
    for (unsigned int d = 0; d < 3; ++d) {
      Vector x = forms->nodes().zero, product = x;
      std::transform(forms->nodes().positions.begin(), forms->nodes().positions.end(), x.begin(),
                     [d](const Position &at) { return at[d]; });
      forms->vmult(product, Form::of_laplace(), x);
      energy += x * product;
    }
    EXPECT_NEAR(energy, 2 * sum_of(forms->node_volumes()), 1e-11);
  }
}

} // namespace
} // namespace bulksurf
