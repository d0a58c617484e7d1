#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/parameters/run_parameters.h>
#include <bulksurf/solvers/linear_system.h>

#include <fmt/format.h>

#include <set>

namespace bulksurf {
namespace {

Operator side_by_side(const Stack &stack, const std::vector<LinearSystem> &systems,
                      Operator LinearSystem::*which) {
  struct Block {
    Operator apply;
    Selection in, out;
  };
  std::vector<Block> blocks;
  for (std::size_t k = 0; k < systems.size(); ++k)
    blocks.push_back({systems[k].*which, stack[k], stack[k]});
  return [blocks](Vector &result, const Vector &x) mutable {
    for (Block &block : blocks)
      block.out.update(result, [&](Vector &part) { block.apply(part, block.in.view(x)); });
  };
}

} // namespace

LinearSystem block_diagonal(const Stack &stack, std::vector<LinearSystem> systems) {
  if (systems.size() == 1)
    return std::move(systems[0]);
  LinearSystem whole{side_by_side(stack, systems, &LinearSystem::matrix),
                     side_by_side(stack, systems, &LinearSystem::preconditioner),
                     stack.zero(),
                     {},
                     "of all fields",
                     ""};
  std::set<std::string> methods;
  for (std::size_t k = 0; k < systems.size(); ++k) {
    stack[k].insert(whole.diagonal, systems[k].diagonal);
    stack.append_rows(whole.fixed, k, systems[k].fixed);
    methods.insert(systems[k].method);
  }
  whole.method = join({methods.begin(), methods.end()}, " and ");
  return whole;
}

void require_convergence(const KrylovSolver::Outcome &outcome, double target,
                         const LinearSystem &system) {
  if (!outcome.converged)
    throw SolverError(fmt::format("the linear solver {} does not converge: after {} iterations the "
                                  "residual is {:.3g}, not {:.3g}",
                                  system.place, outcome.iterations, outcome.residual, target));
}

void solve_once(const LinearSystem &system, Vector &x, Vector b, double accuracy) {
  zero_rows(b, system.fixed);
  const double target = accuracy * b.l2_norm();
  const auto outcome = KrylovSolver(SolverParameters().max_iterations)
                           .cg(system.matrix, system.preconditioner, x = 0, b, target);
  require_convergence(outcome, target, system);
}

} // namespace bulksurf
