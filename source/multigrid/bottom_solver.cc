// The last grid of a cycle, by Trilinos's AMG or its direct solver.
#include <bulksurf/algebra/trilinos.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/multigrid/grid_matrix.h>
#include <bulksurf/multigrid/smoothers.h>

namespace bulksurf {
namespace {

template <typename Number>
class BottomSolver : public Smoother<Number> {
public:
  using Values = std::vector<Number>;

  BottomSolver(const Grid &grid, double scale, bool is_amg)
      : grid(grid), assembler(grid, !is_amg), way(assembler.way_to_fields()), scale(scale),
        is_amg(is_amg), load(assembler.zero()), solution(load) {}

  void renew() override {
    if (is_amg)
      return renew_amg();
    const auto [matrix, size] = assembler.assemble_free();
    unit = size;
    if (!direct)
      direct.emplace(*matrix.sparsity());
    direct->factorize(matrix);
  }

  void presmooth(Values &x, Values & /*r*/, const Values &b) override {
    work.assign(b.begin(), b.end());
    grid.zero_fixed_rows(work.data());
    way.add((load = 0).begin(), work.data());
    is_amg ? amg(solution, load) : direct->solve(solution, load);
    way.extract(work.data(), solution.begin());
    grid.zero_fixed_rows(work.data());
    std::transform(work.begin(), work.end(), x.begin(),
                   [&](double value) { return value / (scale * unit); });
  }

  void postsmooth(Values & /*x*/, Values & /*work*/, const Values & /*b*/) override {}

private:
  /// Its set-up costs many cycles, so it stays while no factor or link has changed by half. The
  /// links of several fields must follow at once, or a fast reaction would not cancel.
  void renew_amg() {
    std::vector<double> now;
    for (const Structure::Term &term : grid.structure.terms)
      now.insert(now.end(), term.factors.begin(), term.factors.end());
    for (const Vector &values : grid.links)
      now.insert(now.end(), values.begin(), values.end());
    const double slack = grid.structure.n_fields() == 1 ? 0.5 : 0;
    const bool is_symmetric = grid.is_symmetric();
    const bool serves = amg && (was_symmetric || !is_symmetric) &&
                        std::equal(now.begin(), now.end(), known.begin(), [&](double a, double b) {
                          return std::abs(a - b) <= slack * std::min(std::abs(a), std::abs(b));
                        });
    if (holds_on_all_ranks(serves, grid.comm()))
      return;
    known = now;
    was_symmetric = is_symmetric;
    amg = nullptr;
    const auto [matrix, size] = assembler.assemble_free();
    unit = size;
    amg = make_amg(matrix, grid.structure.n_fields(), is_symmetric);
  }

  const Grid &grid;
  GridMatrix assembler;
  Selection way;
  double scale, unit = 1;
  bool is_amg, was_symmetric = false;
  std::optional<DirectSolver> direct;
  Operator amg;
  std::vector<double> known, work;
  Vector load, solution;
};

} // namespace

template <typename Number>
std::unique_ptr<Smoother<Number>> make_bottom_solver(const Grid &grid, double scale, bool is_amg) {
  return std::make_unique<BottomSolver<Number>>(grid, scale, is_amg);
}

template std::unique_ptr<Smoother<float>> make_bottom_solver(const Grid &, double, bool);
template std::unique_ptr<Smoother<double>> make_bottom_solver(const Grid &, double, bool);

} // namespace bulksurf
