#include <bulksurf/algebra/matrix_product.h>
#include <bulksurf/algebra/packed_matrix.h>
#include <bulksurf/algebra/trilinos.h>
#include <bulksurf/dae/linearization.h>
#include <bulksurf/multigrid/coarsening.h>

#include "meshes.h"
#include "support.h"

namespace bulksurf {
namespace {

/// Heat in a body with a surface, in which all coefficients are `unit`.
Field heat_in(const std::shared_ptr<const Domain> &bulk, bool matrix_free, double unit = 1) {
  const EquationParameters equation{{unit, ""}, {unit, ""}, {0, ""}, {}, {}};
  return {"u", make_forms(bulk, {equation, false}, {matrix_free}),
          make_forms(bulk->boundary({0}), {equation, true}, {matrix_free})};
}

struct Kind {
  bool simplex;
  unsigned int refinements, degree;
  bool matrix_free;
  Preconditioning choice;
  std::string method;
  unsigned int most_iterations; ///< For ten digits.

  Dae dae(double unit = 1, bool is_refined_locally = false) const {
    CoarseMesh disk = coarse_shape(Shape::disk, simplex);
    if (is_refined_locally)
      refine_where(disk, refinements, [](const Position &x) { return x[0] > 0.3; });
    SolverParameters solver;
    solver.preconditioning = choice;
    return {{heat_in(make_bulk(disk, refinements, degree, MPI_COMM_WORLD), matrix_free, unit)},
            {},
            solver};
  }
};

const std::vector<Kind> kinds{
    {false, 4, 1, false, Preconditioning::multigrid, "geometric multigrid", 15},
    {false, 4, 2, false, Preconditioning::multigrid, "p-multigrid over geometric multigrid", 15},
    {false, 3, 4, true, Preconditioning::multigrid, "p-multigrid over geometric multigrid", 15},
    {true, 4, 1, false, Preconditioning::multigrid, "smoothed aggregation", 20},
    {true, 4, 1, false, Preconditioning::amg, "AMG", 30},
    {false, 3, 4, true, Preconditioning::amg, "p-multigrid over AMG", 30}};

/// The iterations for ten digits. The true residual must have nearly as many.
unsigned int iterations_for(const LinearSystem &system, const Vector &b) {
  const Stack one({&b});
  Vector x = b;
  Vector r = b;
  system.preconditioner(x, b);
  const auto outcome = KrylovSolver(one, 1000).improve(system, x, b, 1e-10, {1});
  EXPECT_TRUE(outcome.converged);
  system.matrix(r, x);
  EXPECT_LT(relative_distance(r, b), system.is_symmetric ? 2e-10 : 1e-7);
  return outcome.iterations + 1;
}

TEST(ParallelPreconditioners, AreSymmetricAndTakeFewIterations) {
  for (const Kind &kind : kinds)
    for (const bool is_refined_locally : {false, true}) {
      if (is_refined_locally && kind.simplex)
        continue;
      SCOPED_TRACE(fmt::format("{}, refined locally: {}", kind.method, is_refined_locally));
      Dae dae = kind.dae(1, is_refined_locally);
      dae.linearization().set_form(Form::implicit(10));
      const LinearSystem &system = dae.linearization().system();
      EXPECT_TRUE(is_refined_locally || system.method == kind.method) << system.method;
      EXPECT_TRUE(system.is_symmetric);
      const Vector v = random_vector(dae.zero(), 0);
      const Vector w = random_vector(dae.zero(), 1);
      Vector pv = v, pw = w;
      system.preconditioner(pv, v);
      system.preconditioner(pw, w);
      EXPECT_NEAR(v * pw, w * pv, 1e-5 * (v * pv)); // it may work in single precision
      EXPECT_LE(iterations_for(system, v), (is_refined_locally ? 2 : 1) * kind.most_iterations);
    }
}

TEST(ParallelPreconditioners, UnitsBeyondSinglePrecisionCostNoIterations) {
  for (const Kind &kind : kinds) {
    std::vector<unsigned int> counts;
    for (const double unit : {1.0, 1e-60, 1e60}) {
      Dae dae = kind.dae(unit);
      dae.linearization().set_form(Form::implicit(10));
      counts.push_back(
          iterations_for(dae.linearization().system(), random_vector(dae.zero(), 0) *= 1 / unit));
      EXPECT_NEAR(counts.back(), counts[0], 1) << kind.method << " in units of " << unit;
    }
  }
}

/// The spaces on a box are nested, so Pᵀ K P must be the matrix of the coarser mesh.
TEST(ParallelPreconditioners, UndoingARefinementGivesTheCoarserMatrix) {
  const auto energies = [](unsigned int refinements, unsigned int undone) {
    const auto bulk =
        make_bulk(coarse_shape(Shape::box, false, {3, 1, 1}), refinements, 1, MPI_COMM_WORLD);
    SparseMatrix matrix(heat_in(bulk, false).forms->matrices()->entries(laplace_part).value());
    Vector generations = bulk->generations();
    for (unsigned int k = 0; k < undone; ++k)
      matrix = galerkin_product(matrix.rows(), undo_refinement(*matrix.sparsity(), generations));
    // The nodes have another order, which changes neither of these.
    const Vector diagonal = matrix.diagonal();
    Vector product = generations;
    matrix.add_products({{(product = 0).begin(), 1, diagonal.begin()}});
    return std::array{static_cast<double>(diagonal.size()), product * diagonal,
                      product * generations};
  };
  const std::array expected = energies(1, 0);
  const std::array found = energies(3, 2);
  for (std::size_t k = 0; k < found.size(); ++k)
    EXPECT_NEAR(found[k], expected[k], 1e-12 * std::abs(expected[k]));
}

/// Diffusion with a drift in x, by exponential fitting of the Laplacian's couplings.
SparseMatrix with_drift(const SparseMatrix &laplace, const Nodes &nodes, double speed) {
  const Halo &halo = laplace.sparsity()->columns();
  std::vector<Position> places = nodes.positions;
  for (const Position &ghost : positions_of_ghosts(nodes, halo))
    places.push_back(ghost);
  std::vector<MatrixEntry> entries;
  laplace.for_each_entry([&](unsigned int i, unsigned int j, double value) {
    const double fitted = value * std::exp(speed * (places[i][0] - places[j][0]) / 2);
    entries.push_back({halo.global_index(i), halo.global_index(j), fitted});
    entries.push_back({halo.global_index(i), halo.global_index(i), -fitted});
  });
  return SparseMatrix::from_rows(halo.space(), halo.space(), nullptr, entries);
}

TEST(ParallelPreconditioners, AnOperatorThatIsNotSymmetricGetsGmresAndItsOwnSweeps) {
  const auto disk = make_bulk(coarse_shape(Shape::disk, false), 4, 1, MPI_COMM_WORLD);
  const std::shared_ptr<const MatrixFamily> heat = heat_in(disk, false).forms->matrices();
  AssembledFamily::Members members;
  members[mass_part] = {SparseMatrix(heat->entries(mass_part).value())};
  members[conduction_part] = {
      with_drift(SparseMatrix(heat->entries(laplace_part).value()), disk->nodes(), 8), false};
  Structure structure{{0}, {}, {}, {{0, 0, only(conduction_part)}}, {}};
  structure.terms[0].factors[mass_part] = 1;

  for (const bool is_amg : {false, true}) {
    std::deque<Grid> grids{Grid(structure)};
    grids[0].places = {own_indices(disk->nodes().zero)};
    grids[0].fixed = {boundary_rows(*disk, {0})};
    grids[0].matrices = {std::make_shared<AssembledFamily>(disk->nodes().zero, members)};
    if (!is_amg)
      append_coarse_grids(grids, disk->generations());
    const std::unique_ptr<Multigrid> multigrid = make_multigrid(grids, is_amg, Precision::full);
    multigrid->renew();
    GridOperator<double> matrix(grids[0], false);
    LinearSystem system{{},
                        [&](Vector &x, const Vector &b) { multigrid->cycle(x, b); },
                        grids[0].fixed[0],
                        grids[0].is_symmetric()};
    system.replace_matrix(
        [&](Vector &y, const Vector &x) { matrix.vmult_add((y = 0).begin(), x.begin()); });
    EXPECT_FALSE(system.is_symmetric);
    Vector b = random_vector(disk->nodes().zero, 0);
    zero_rows(b, system.fixed);
    EXPECT_LE(iterations_for(system, b), is_amg ? 30 : 15);
  }
}

TEST(ParallelMatrices, APackedCopyHasTheProductOfTrilinossMatrix) {
  const auto ball = make_bulk(coarse_shape(Shape::ball, true), 0, 2, MPI_COMM_WORLD);
  const SparseMatrix laplace(heat_in(ball, false).forms->matrices()->entries(laplace_part).value());
  const Vector x = random_vector(ball->nodes().zero, 0);
  for (const double speed : {0, 3}) {
    const SparseMatrix matrix = with_drift(laplace, ball->nodes(), speed);
    Vector expected = x, found = x;
    matrix.add_products({{expected.begin(), 6, x.begin()}});
    PackedMatrix<double>(matrix.rows(), speed == 0, 2).add_product(found.begin(), 3, x.begin());
    EXPECT_LT(relative_distance(found, expected), 1e-14);
  }
}

} // namespace
} // namespace bulksurf
