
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
  std::string method;

  Field field(double unit = 1) const {
    return heat_in(
        make_bulk(coarse_shape(Shape::disk, simplex), refinements, degree, MPI_COMM_WORLD),
        matrix_free, unit);
  }
};

const std::vector<Kind> kinds{{false, 4, 1, false, "geometric multigrid"},
                              {false, 4, 2, false, "p-multigrid over geometric multigrid"},
                              {false, 3, 4, true, "p-multigrid over geometric multigrid"},
                              {true, 4, 1, false, "AMG"}};

/// The iterations for ten digits. The true residual must have them too.
unsigned int iterations_for(const CgMatrix &matrix, const Operator &preconditioner,
                            const Vector &b) {
  const double target = 1e-10 * b.l2_norm();
  Vector x = b;
  Vector r = b;
  const auto outcome = KrylovSolver(1000).cg(matrix, preconditioner, x, r, target);
  EXPECT_TRUE(outcome.converged);
  matrix.exact(r, x);
  EXPECT_LE((r -= b).l2_norm(), target);
  return outcome.iterations;
}

TEST(ParallelPreconditioners, AreSymmetricAndRoundingChangesThemLittle) {
  for (const Kind &kind : kinds) {
    SCOPED_TRACE(kind.method);
    const Field field = kind.field();
    const CoupledForm form{field.forms, Form::implicit(10), field.surface, Form::implicit(10)};
    const auto applied = [&](Precision precision, std::uint64_t seed) {
      const Preconditioner cycle = make_multigrid(form, kind.matrix_free ? nullptr : form.matrix(),
                                                  form.diagonal(), {}, precision);
      EXPECT_EQ(cycle.method, kind.method);
      std::pair pair{random_vector(field.nodes().zero, seed), field.nodes().zero};
      cycle.apply(pair.second, pair.first);
      return pair;
    };
    const auto [v, pv] = applied(Precision::full, 0);
    const auto [w, pw] = applied(Precision::full, 1);
    EXPECT_NEAR((v * pw) / (w * pv), 1, 1e-10);
    const double rounding = relative_distance(applied(Precision::single, 0).second, pv);
    EXPECT_GT(rounding, 1e-9);
    EXPECT_LT(rounding, 1e-5);
  }
}

TEST(ParallelPreconditioners, UnitsBeyondSinglePrecisionCostNoIterations) {
  for (const Kind &kind : kinds) {
    std::vector<unsigned int> counts;
    for (const double unit : {1.0, 1e-60, 1e60}) {
      const Field field = kind.field(unit);
      const LinearSystem system = make_system(field, Form::implicit(10), {}, Preconditioning::amg);
      Vector b = random_vector(field.nodes().zero, 0);
      zero_rows(b *= 1 / unit, system.fixed);
      counts.push_back(iterations_for(system.for_cg(), system.preconditioner.apply, b));
      EXPECT_NEAR(counts.back(), counts[0], 1) << kind.method << " in units of " << unit;
    }
    EXPECT_LE(counts[0], kind.simplex ? 20 : 15) << kind.method;
  }
}

TEST(ParallelPreconditioners, TakeInADecay) {
  for (const Kind &kind : kinds) {
    const Field field = kind.field();
    const LinearSystem system =
        make_system(field, Form::implicit(1), Form::implicit(1), Preconditioning::amg);
    const Vector b = random_vector(field.nodes().zero, 0);
    const unsigned int plain = iterations_for({system.matrix}, system.preconditioner.apply, b);

    const Form decay = Form::of_mass(1e5);
    const Operator damped = [&](Vector &result, const Vector &x) {
      system.matrix(result, x);
      field.forms->vmult_add(result, decay, x, nullptr);
    };
    EXPECT_GT(iterations_for({damped}, system.preconditioner.apply, b), 4 * plain) << kind.method;
    system.preconditioner.set_damping(CoupledForm{field.forms, decay}.diagonal());
    EXPECT_LE(iterations_for({damped}, system.preconditioner.apply, b), 2 * plain) << kind.method;
  }
}

/// The spaces on a box are nested, so Pᵀ A P must be the matrix of the coarser mesh.
TEST(ParallelPreconditioners, UndoingARefinementGivesTheCoarserMatrix) {
  const auto energies = [](unsigned int refinements, unsigned int undone) {
    const auto bulk =
        make_bulk(coarse_shape(Shape::box, false, {3, 1, 1}), refinements, 1, MPI_COMM_WORLD);
    SparseMatrix matrix = *heat_in(bulk, false).forms->matrix(Form::implicit(2));
    Vector generations = bulk->generations();
    for (unsigned int k = 0; k < undone; ++k)
      matrix = galerkin_product(matrix, undo_refinement(*matrix.sparsity(), generations));
    // The nodes have another order, which changes neither of these.
    Vector diagonal = generations;
    Vector product = generations;
    matrix.add_diagonal_to(diagonal = 0, 1);
    matrix.vmult(product, diagonal);
    return std::array{static_cast<double>(diagonal.size()), product * diagonal,
                      product * generations};
  };
  const std::array expected = energies(1, 0);
  const std::array found = energies(3, 2);
  for (std::size_t k = 0; k < found.size(); ++k)
    EXPECT_NEAR(found[k], expected[k], 1e-12 * std::abs(expected[k]));
}

TEST(ParallelKrylov, RoughProductsKeepTheTrueResidual) {
  const Field field = Kind{false, 4, 3, true, ""}.field();
  for (const auto &[delta, choice] :
       {std::pair{1e5, Preconditioning::jacobi}, {1e-2, Preconditioning::amg}}) {
    const Form form = Form::implicit(delta);
    const LinearSystem system = make_system(field, form, form, choice);
    unsigned int n_rough = 0;
    const Operator counted = [&](Vector &result, const Vector &x) {
      ++n_rough;
      system.rough_matrix(result, x);
    };
    const unsigned int iterations =
        iterations_for({system.matrix, &counted, &system.diagonal}, system.preconditioner.apply,
                       random_vector(field.nodes().zero, 0));
    EXPECT_GT(n_rough, iterations / 4);
    EXPECT_LT(n_rough, iterations);
  }
}

} // namespace
} // namespace bulksurf
