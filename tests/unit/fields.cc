#include <bulksurf/base/collective.h>
#include <bulksurf/output/checkpoints.h>
#include <bulksurf/output/columns.h>
#include <bulksurf/output/frames.h>
#include <bulksurf/schemes/stepper.h>

#include "support.h"

#include <cmath>

namespace bulksurf {
namespace {

Field field_on(const std::shared_ptr<const Domain> &domain, const std::string &name,
               double capacity, double diffusivity, const Expression &initial_value) {
  const EquationParameters equation{{capacity, ""}, {diffusivity, ""}, {0, ""}, {}, {}};
  Field field{name, make_forms(domain, {equation, !domain->is_bulk()}, {})};
  field.initial_value = {initial_value, name};
  return field;
}

/// Turns one field into another, in the place where `home` lives.
Term reaction(const Field &home, const Expression &rate, const std::string &from,
              const std::string &to) {
  const Formula formula{rate, from + " -> " + to};
  return {home.forms->domain(),
          formula,
          {{from, -1}, {to, 1}},
          {std::make_shared<Load>(formula, home.nodes(), make_unit_mass(home.forms))}};
}

/// In a disk, A and B turn into each other, and A binds as S to a rim with room for one.
Dae binding_in_a_disk(MPI_Comm comm, bool simplex, unsigned int degree) {
  MeshParameters mesh;
  mesh.shape = Shape::disk;
  mesh.simplex = simplex;
  mesh.cell_size = 0.3;
  const auto disk = make_bulk(load_coarse_mesh(mesh, comm), simplex ? 0 : 2, degree, comm);
  const Expression x = Expression::variable("x");
  const Expression A = Expression::variable("A");
  const Expression B = Expression::variable("B");
  const Expression S = Expression::variable("S");
  const std::vector<Field> fields{field_on(disk, "A", 1, 1, 2 + x),
                                  field_on(disk, "B", 3, 2, x * x),
                                  field_on(disk->boundary({0}), "S", 2, 0.1, 0)};
  SolverParameters solver;
  solver.tolerance = 1e-12;
  return {fields,
          {reaction(fields[0], 2 * A * A - B, "A", "B"),
           reaction(fields[2], 5 * A * (1 - S) - S, "A", "S")},
          solver};
}

struct Binding {
  Binding(const std::string &scheme, double tau, bool simplex = false, unsigned int degree = 1,
          MPI_Comm comm = MPI_COMM_WORLD)
      : dae(binding_in_a_disk(comm, simplex, degree)),
        initial(make_initial_state(dae, 0, 0, gaps, warnings)),
        stepper(find_scheme(scheme), {dae, tau, true, initial}), tau(tau),
        state(first_state(dae, initial)) {
    state.gains = {Amounts(dae.n_accounts())};
    for (std::size_t k = 0; k < dae.fields().size(); ++k)
      measures.emplace_back(dae, k);
  }

  void step(unsigned int count = 1) {
    for (; count > 0; --count) {
      stepper.attempt(state, {{{state.time(), (state.step + 1) * tau}}});
      stepper.accept(state);
    }
  }

  std::vector<Statistics> statistics() {
    std::vector<Statistics> values;
    values.reserve(measures.size());
    for (Measures &field : measures)
      values.push_back(field.statistics(state.levels[0]));
    return values;
  }

  Dae dae;
  BoundaryGaps gaps;
  DataWarnings warnings;
  InitialState initial;
  Stepper stepper;
  double tau;
  State state;
  std::vector<Measures> measures;
};

/// The same on all ranks, and gone once they have all let go of it.
struct SharedScratch {
  SharedScratch()
      : path(text_from_root(MPI_COMM_WORLD, [&] { return own.write("file", "").parent_path(); })) {}
  ~SharedScratch() { MPI_Barrier(MPI_COMM_WORLD); }

  Scratch own;
  Path path;
};

TEST(ParallelFields, ConserveTheirTotalAndBookWhatTheyExchange) {
  for (const char *scheme : {"monolithic-bdf1", "monolithic-bdf2", "monolithic-bdf3"})
    for (const bool simplex : {false, true}) {
      SCOPED_TRACE(fmt::format("{}, simplex {}", scheme, simplex));
      Binding run(scheme, 0.05, simplex, simplex ? 2 : 1);
      const std::vector<Statistics> first = run.statistics();
      for (unsigned int step = 0; step < 8; ++step) {
        run.step();
        EXPECT_NEAR(totals_in(run.statistics()).sum(), totals_in(first).sum(), 1e-10);
      }
      const std::vector<Statistics> last = run.statistics();
      for (std::size_t k = 0; k < last.size(); ++k) {
        const double change = last[k].total_mass - first[k].total_mass;
        EXPECT_GT(std::abs(change), 0.5);
        EXPECT_NEAR(run.state.gains[0][run.dae.first_account(k) + own_account], change, 1e-10);
      }
    }
}

TEST(ParallelFields, ReachTheEquilibriumOfTheirRates) {
  Binding run("monolithic-bdf1", 20);
  const double total = totals_in(run.statistics()).sum();
  run.step(12);
  const std::vector<Statistics> last = run.statistics();
  const double A = last[0].mean;
  const std::array<double, 3> expected{A, 2 * A * A, 5 * A / (1 + 5 * A)};
  for (std::size_t k = 0; k < last.size(); ++k) {
    EXPECT_NEAR(last[k].min, expected[k], 1e-9);
    EXPECT_NEAR(last[k].max, expected[k], 1e-9);
  }
  EXPECT_NEAR(run.measures[0].volume() * (A + 3 * expected[1]) +
                  2 * run.measures[2].volume() * expected[2],
              total, 1e-8);
}

TEST(ParallelFields, TakeTheSameStepsAsOneRank) {
  Binding shared("monolithic-bdf2", 0.05);
  Binding alone("monolithic-bdf2", 0.05, false, 1, MPI_COMM_SELF);
  shared.step(4);
  alone.step(4);
  for (std::size_t k = 0; k < 3; ++k) {
    EXPECT_NEAR(shared.statistics()[k].mean, alone.statistics()[k].mean, 1e-10);
    EXPECT_NEAR(shared.statistics()[k].max, alone.statistics()[k].max, 1e-10);
  }
}

TEST(ParallelFields, HaveTheJacobianOfTheirResidual) {
  Dae dae = binding_in_a_disk(MPI_COMM_WORLD, false, 2);
  Vector u = dae.zero();
  Vector direction = u;
  fill_randomly(u, 1);
  fill_randomly(direction, 2);

  // The rates are quadratic, so a central difference is exact. The rate of u is 7 u.
  const auto residual_at = [&](double distance) {
    Vector value = u;
    value.add(distance, direction);
    Vector rate = value;
    Vector r = value;
    dae.residual(r, 0, rate *= 7, value);
    return r;
  };
  Vector sum = residual_at(0.5);
  sum -= residual_at(-0.5);
  dae.jacobian().linearize(0, u);
  dae.jacobian().vmult_add(sum, Form::implicit(7), direction);
  const double without_slopes = sum.linfty_norm();
  dae.jacobian().subtract_slopes(sum, direction);
  EXPECT_LT(sum.linfty_norm(), 1e-11 * without_slopes);
}

TEST(ParallelFields, ShareAPassOverTheirMatrixWhateverTheirNumber) {
  const Dae dae = binding_in_a_disk(MPI_COMM_WORLD, true, 2);
  const Forms &forms = *dae.fields()[1].forms;
  const Form form = Form::implicit(7);
  for (const unsigned int n : {1, 2, 3, 4, 5, 8, 9, 12, 13, 27}) {
    std::vector<Vector> x(n, forms.nodes().zero);
    std::vector<Vector> results = x;
    SumProducts<double> products;
    for (unsigned int k = 0; k < n; ++k) {
      fill_randomly(x[k], k);
      products.push_back(
          {(results[k] = x[k]).begin(), forms.factors((1.0 + k) * form), x[k].begin()});
    }
    forms.matrices()->add_products(products, nullptr);
    for (unsigned int k = 0; k < n; ++k) {
      Vector alone = x[k];
      forms.vmult_add(alone, (1.0 + k) * form, x[k], nullptr);
      EXPECT_LT((results[k] -= alone).l2_norm(), 1e-14 * alone.l2_norm()) << k << " of " << n;
    }
  }
}

TEST(ParallelFields, ComeBackFromACheckpointOnAnotherRankCount) {
  const SharedScratch folder;
  Binding shared("monolithic-bdf2", 0.05);
  shared.step(3);
  Checkpoints(folder.path, shared.dae, "auto").save(shared.state, "monolithic-bdf2", {});

  Log log(MPI_COMM_SELF);
  Binding alone("monolithic-bdf2", 0.05, false, 1, MPI_COMM_SELF);
  alone.state =
      Checkpoints(folder.path, alone.dae, "auto").load(log, [](const Json &) {}).value().state;
  for (std::size_t k = 0; k < 3; ++k) {
    EXPECT_NEAR(shared.statistics()[k].total_mass, alone.statistics()[k].total_mass, 1e-13);
    EXPECT_EQ(shared.statistics()[k].max, alone.statistics()[k].max);
  }

  const Dae fewer({alone.dae.fields()[0], alone.dae.fields()[1]}, {}, {});
  EXPECT_TRUE(mentions(input_error_of([&] {
                         Checkpoints(folder.path, fewer, "auto").load(log, [](const Json &) {});
                       }),
                       {"its species were", "S on"}));
}

TEST(ParallelFields, AreAllInTheOutput) {
  const SharedScratch folder;
  Binding run("monolithic-bdf1", 0.05);
  Frames(run.dae, run.measures, folder.path, 1, false)
      .write({0, 0}, 0, run.initial.rate(run.dae), run.initial.value);
  const std::string bulk = read_file(folder.path / "vtu/bulk-000000.0.vtu");
  EXPECT_TRUE(mentions(bulk, {R"(Name="A")", R"(Name="B")"}));
  EXPECT_FALSE(mentions(bulk, {R"(Name="S")"}));
  EXPECT_TRUE(mentions(read_file(folder.path / "vtu/surface-000000.0.vtu"), {R"(Name="S")"}));

  const Columns columns = statistics_columns(run.dae.fields()[1], run.statistics()[1], {});
  const std::map<std::string, double> by_name(columns.begin(), columns.end());
  EXPECT_NEAR(by_name.at("B_mean"), 0.25, 0.02); // that of x² in the unit disk
  EXPECT_NEAR(by_name.at("B_total"), 3 * run.measures[1].volume() * by_name.at("B_mean"), 1e-12);
}

TEST(Fields, DoNotDecideEachOthersSwitches) {
  const Dae disk = binding_in_a_disk(MPI_COMM_WORLD, false, 1);
  const Field &A = disk.fields()[0];
  const Expression was_positive = Expression::call(">", {Expression::variable(previous("u")), 0});
  Load load({Expression::variable("A") * was_positive, ""}, A.nodes(), make_unit_mass(A.forms));
  Vector negative = A.nodes().zero;
  Vector positive = negative;
  load.decide_switches({&(negative = -2), &(positive = 1)});
  load.evaluate(0, {&negative, &negative});
  EXPECT_EQ(max_of(load.values()), -2);
}

TEST(Fields, AreNotSplit) {
  EXPECT_THROW(Binding("lie", 0.05), Refusal);
}

TEST(Fields, AreReadOnlyWhereTheyLive) {
  const Dae whole = binding_in_a_disk(MPI_COMM_WORLD, false, 1);
  const Term in_the_bulk = reaction(whole.fields()[0], Expression::variable("S"), "A", "B");
  EXPECT_TRUE(mentions(input_error_of([&] { whole.sibling(whole.fields(), {in_the_bulk}); }),
                       {"A -> B", "no field S"}));
}

} // namespace
} // namespace bulksurf
