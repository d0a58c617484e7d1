#include <bulksurf/schemes/stepper.h>
#include <bulksurf/setup/discretization.h>
#include <bulksurf/spaces/embedding.h>

#include "meshes.h"
#include "support.h"

#include <fmt/format.h>

namespace bulksurf {
namespace {

using Settings = std::map<std::string, std::string>;

/// A box of two cells a side. The refined block reaches the faces x = 0 and y = 0 but covers only a
/// part of them, and its corner is refined once more.
class RefinedBox {
public:
  explicit RefinedBox(const Settings &settings)
      : parameters(read(settings)),
        problem(parameters, run().mesh, refined_mesh(), MPI_COMM_WORLD) {}

  /// The solution after some steps, and its total at the start and then.
  std::pair<Vector, std::array<double, 2>> step(const std::string &scheme) {
    constexpr double tau = 0.02;
    Stepper stepper(find_scheme(scheme), {problem.dae(), tau, true, problem.initial_state()});
    State state = first_state(problem.dae(), problem.initial_state());
    state.gains = {Amounts(problem.dae().n_accounts())};
    stepper.start(state, problem.dae().zero());
    const double total = measures().statistics(state.levels[0]).total_mass;
    while (state.step < 3) {
      stepper.attempt(state, {{{state.time(), (state.step + 1) * tau}}});
      stepper.accept(state);
    }
    return {state.levels[0], {total, measures().statistics(state.levels[0]).total_mass}};
  }

  Measures &measures() { return problem.measures()[0]; }

  /// How many of a domain's nodes are no unknowns.
  static std::size_t n_dependent(const Domain &domain) {
    return domain.table().nodes().zero.size() - domain.nodes().zero.size();
  }

private:
  static Parameters read(Settings settings) {
    settings.insert(
        {{"Mesh/Refinements", "1"}, {"Solver/Tolerance", "1e-11"}, {"Time/Step", "0.02"}});
    ParameterFile file;
    for (const auto &[key, value] : settings)
      add_override(file, fmt::format("{}={}", key, value));
    return read_parameters(file, scheme_names());
  }

  const Case &run() const { return parameters.study.cases[0]; }

  CoarseMesh refined_mesh() const {
    CoarseMesh mesh = load_coarse_mesh(run().mesh, MPI_COMM_WORLD);
    for (const double reach : {0.5, 0.25})
      refine_where(mesh, run().mesh.refinements, [reach](const Position &x) {
        return std::max({x[0], x[1], x[2]}) < reach;
      });
    return mesh;
  }

  Parameters parameters;
  Discretization problem;
};

/// Only a box's surface can have hanging nodes; that of a rectangle is a line.
void for_each_space(const std::function<void(Settings, unsigned int)> &work) {
  for (const char *shape : {"rectangle", "box"})
    for (unsigned int degree = 1; degree <= 3; ++degree)
      for (const char *storage : {"assembled", "matrix-free"}) {
        SCOPED_TRACE(fmt::format("{}, degree {}, {}", shape, degree, storage));
        if (degree > 1 || storage == std::string("assembled"))
          work({{"Mesh/Shape", shape},
                {"Mesh/Element degree", std::to_string(degree)},
                {"Solver/Operator", storage}},
               degree);
      }
}

/// The face x = 0 is coated, and the others are held. With w = 1 + x + 2 y + 3 z and u = wᵖ, the
/// sources are -Δu in the bulk, and -ΔΓ u + ∂u/∂n on that face.
TEST(ParallelConstraints, HangingNodesKeepASteadyPolynomial) {
  for_each_space([](Settings settings, unsigned int p) {
    const bool is_box = settings["Mesh/Shape"] == "box";
    const auto power = [&](double factor, unsigned int lower) {
      return fmt::format("{}*(1 + x + 2*y{})^{}", factor, is_box ? " + 3*z" : "",
                         p > lower ? p - lower : 0);
    };
    const double curvature = -1.0 * p * (p - 1);
    settings.insert(
        {{"Bulk/Initial value", power(1, 0)},
         {"Exact solution/Expression", power(1, 0)},
         {"Bulk/Source", power(curvature * (is_box ? 14 : 5), 2)},
         {"Surface/Boundaries", "left"},
         {"Surface/Source", power(curvature * (is_box ? 13 : 4), 2) + " - " + power(p, 1)},
         {is_box ? "Boundary right, bottom, top, back, front/Value"
                 : "Boundary right, bottom, top/Value",
          power(1, 0)}});
    RefinedBox box(settings);
    const Field &u = box.measures().field();
    EXPECT_GT(RefinedBox::n_dependent(u.domain()), 0U);
    EXPECT_EQ(RefinedBox::n_dependent(*u.surface->domain()) > 0, is_box);
    for (const char *scheme : {"lie", "monolithic-bdf2"}) {
      const Vector solution = box.step(scheme).first;
      EXPECT_LT(box.measures().error(0, solution).linfty_norm(), 1e-11 * solution.linfty_norm())
          << scheme;
      EXPECT_LT(box.measures().l2_error(0, solution), 1e-11 * solution.linfty_norm()) << scheme;
    }
  });
}

TEST(ParallelConstraints, HangingNodesKeepTheTotalOfAClosedBox) {
  for_each_space([](Settings settings, unsigned int /*degree*/) {
    settings.insert({{"Bulk/Initial value", "2 + cos(3*x)*exp(y)"},
                     {"Surface/Capacity", "0.5"},
                     {"Solver/Preconditioner", "multigrid"}});
    RefinedBox box(settings);
    const auto [solution, totals] = box.step("monolithic-bdf2");
    EXPECT_NEAR(totals[1], totals[0], 1e-12 * totals[0]);
    EXPECT_LT(max_of(solution), 1.9 + std::exp(1.0)); // it has moved
  });
}

CoarseMesh half_refined(Shape shape, bool is_periodic = false) {
  MeshParameters parameters;
  parameters.shape = shape;
  if (is_periodic)
    parameters.periodic_pairs = {{"bottom", "top"}};
  CoarseMesh mesh = load_coarse_mesh(parameters, MPI_COMM_WORLD);
  refine_where(mesh, 0, [](const Position &x) { return x[0] + 0.3 * x[1] > 0.1; });
  return mesh;
}

/// Its cells' faces lie in all orientations to each other. If cells gaped or overlapped, a linear
/// function would not be harmonic at the nodes inside.
TEST(ParallelConstraints, ACurvedMeshStaysWhole) {
  for (unsigned int degree = 1; degree <= 3; ++degree) {
    const auto ball = make_bulk(half_refined(Shape::ball), 0, degree, MPI_COMM_WORLD);
    const auto forms = make_forms(ball, {EquationParameters(), true}, {});
    Vector linear = ball->nodes().zero, product = linear;
    std::transform(ball->nodes().positions.begin(), ball->nodes().positions.end(), linear.begin(),
                   [](const Position &x) {
                     return dot(x, {1, 2, 3});
                   });
    forms->vmult(product, Form::of_laplace(), linear);
    zero_rows(product, boundary_rows(*ball, {0}));
    // From degree 3 the Gauss rule is not exact for this.
    EXPECT_LT(product.linfty_norm(), degree < 3 ? 1e-12 : 1e-4) << degree;
  }
}

/// So that a cycle keeps what it is given: a constant, and the symmetry.
TEST(ParallelConstraints, TheEmbeddingOfTheLowerDegreeGoesThroughThem) {
  for (const bool is_periodic : {false, true}) {
    const auto bulk = make_bulk(half_refined(Shape::cylinder, is_periodic), 0, 4, MPI_COMM_WORLD);
    for (const auto &domain : {bulk, bulk->boundary({0})}) {
      const auto embedding = make_embedding(*domain);
      const Vector fine = random_vector(domain->nodes().zero, 0);
      const Vector coarse = random_vector(domain->coarser()->nodes().zero, 1);
      Vector up = domain->nodes().zero, down = coarse;
      embedding->add_prolongation(up.begin(), coarse.begin());
      embedding->restrict(down.begin(), fine.begin());
      EXPECT_NEAR(up * fine, down * coarse, 1e-11);
      embedding->add_prolongation((up = -1).begin(), (down = 1).begin());
      EXPECT_LT(up.linfty_norm(), 1e-12);
    }
  }
}

} // namespace
} // namespace bulksurf
