#include <bulksurf/adaptivity/carry_over.h>
#include <bulksurf/schemes/scheme.h>
#include <bulksurf/setup/discretization.h>
#include <bulksurf/spaces/mesh_transfer.h>

#include "meshes.h"
#include "support.h"

#include <random>

namespace bulksurf {
namespace {

Depths random_depths(const Division &division, std::size_t roots, std::mt19937 &random) {
  Depths depths(roots);
  for (unsigned int round = 0; round < 2 * division.per_level(); ++round) {
    Depths wanted = depths;
    for (unsigned char &depth : wanted)
      depth += random() % 8 == 0 ? 1 : 0;
    depths = division.redivide(depths, wanted);
  }
  return depths;
}

TEST(Depths, AnOverlayIsTheCoarsestMeshBelowBoth) {
  std::mt19937 random(1);
  for (const Division division : {Division{2, false}, Division{3, false}, Division{3, true}}) {
    const Depths one = random_depths(division, 20, random);
    const Depths other = random_depths(division, 20, random);
    const Depths both = division.overlay(one, other);
    EXPECT_EQ(division.count_roots(both), 20);
    EXPECT_EQ(both, division.overlay(other, one));
    EXPECT_EQ(both, division.overlay(both, one));
    EXPECT_GT(both.size(), one.size());
    EXPECT_LE(both.size(), one.size() + other.size() - 20);
    EXPECT_EQ(division.redivide(both, both), both);
    EXPECT_EQ(division.redivide(both, Depths(both.size())), Depths(20));
  }
}

TEST(ParallelTransfer, KeepsAPolynomialInTheBulkAndOnItsFaces) {
  std::mt19937 random(2);
  for (const Shape shape : {Shape::rectangle, Shape::box})
    for (const bool simplex : {false, true}) {
      MeshParameters parameters;
      parameters.shape = shape;
      parameters.simplex = simplex;
      parameters.cell_size = 0.7;
      parameters.extent.assign(shape == Shape::box ? 3 : 2, 1);
      const CoarseMesh coarse = load_coarse_mesh(parameters, MPI_COMM_WORLD);
      const Division division{coarse.outline.dim, simplex};
      const unsigned int refinements = simplex ? 0 : 1;
      const auto any_mesh = [&] {
        CoarseMesh mesh = coarse;
        mesh.depths =
            random_depths(division, coarse.outline.n_cells << division.dim * refinements, random);
        return make_bulk(std::move(mesh), refinements, 2, MPI_COMM_WORLD);
      };
      const auto parabola_on = [](const Domain &domain) {
        Vector values = domain.nodes().zero;
        std::transform(domain.nodes().positions.begin(), domain.nodes().positions.end(),
                       values.begin(), [](const Position &x) {
                         return 1 + x[0] * (x[1] - 2 * x[2]) + 3 * x[1] * x[1] + x[2];
                       });
        return values;
      };
      const auto from = any_mesh();
      const auto to = any_mesh();
      const MeshTransfer transfer(*from, *to);
      const Patches face{coarse.outline.patches.begin()->first};
      for (const auto &[old_part, new_part] :
           {std::pair{from, to}, {from->boundary(face), to->boundary(face)}}) {
        Vector error = transfer(*old_part, *new_part, parabola_on(*old_part));
        EXPECT_LT(largest_size(error -= parabola_on(*new_part)), 1e-12);
      }
    }
}

/// The wall is curved, so each mesh has another volume.
TEST(ParallelTransfer, KeepsTheHeatOfAMeltAndLeavesAnEmptyRegionEmpty) {
  std::mt19937 random(3);
  for (const std::string cells : {"hypercube", "simplex"}) {
    const ParameterFile file = read_parameter_file(Scratch().write(
        "in.prm", "subsection Mesh\n set Cells = " + cells +
                      "\nend\n"
                      "subsection Bulk\n set Capacity = 1 + 20*exp(-(u - 301)^2/0.1)\n"
                      " set Initial value = 301 + 2*tanh(5*x + y)\nend\n"
                      "subsection Surface\nend\nsubsection Species c\n set Initial value = max(x, "
                      "0)^3\nend\n"));
    const Parameters parameters = read_parameters(file, scheme_names());
    const CoarseMesh coarse = load_coarse_mesh(parameters.study.cases[0].mesh, MPI_COMM_WORLD);
    const Division division{2, coarse.outline.simplex};
    const unsigned int refinements = division.simplex ? 0 : 2;
    const auto any_mesh = [&] {
      CoarseMesh mesh = coarse;
      mesh.depths = random_depths(division, coarse.outline.n_cells << 2 * refinements, random);
      return std::make_unique<Discretization>(
          parameters, make_bulk(std::move(mesh), refinements, 2, MPI_COMM_WORLD));
    };
    auto problem = any_mesh();
    State state = first_state(problem->dae(), problem->initial_state());
    const auto total_of = [&](std::size_t k) {
      return problem->measures()[k].statistics(state.levels[0]).total_mass;
    };
    const std::array<double, 2> totals{total_of(0), total_of(1)};
    for (unsigned int change = 0; change < 4; ++change) {
      auto next = any_mesh();
      carry_over(state, problem->dae(), next->dae());
      problem = std::move(next);
      for (std::size_t k = 0; k < 2; ++k)
        EXPECT_NEAR(total_of(k), totals[k], 1e-13 * totals[k]);
    }
    const Vector values = problem->dae().stack()[1](state.levels[0]);
    const std::vector<Position> &places = problem->dae().fields()[1].nodes().positions;
    for (std::size_t i = 0; i < places.size(); ++i)
      EXPECT_TRUE(places[i][0] > -0.7 || values.begin()[i] == 0);
  }
}

} // namespace
} // namespace bulksurf
