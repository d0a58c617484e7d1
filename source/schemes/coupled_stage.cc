#include <bulksurf/base/collective.h>
#include <bulksurf/dae/system_solver.h>
#include <bulksurf/schemes/coupled_stage.h>

namespace bulksurf {

CoupledStage::CoupledStage(Dae &dae, double delta)
    : dae(dae), delta(delta), rate(dae.zero()), residual(rate) {
  if (!dae.is_system())
    renew();
}

/// After each jump the steps pass through the same lengths again. A small problem spends most of
/// its time on their preconditioners, and can afford to keep them.
void CoupledStage::renew() {
  constexpr std::size_t rows_to_spare = 50000; // on a rank
  constexpr std::size_t most = 16;
  const std::size_t rows = dae.zero().size() / n_ranks(dae.stack().comm()) + 1;
  while (prepared.size() > std::min(rows_to_spare / rows, most))
    prepared.pop_back();
  prepared.push_front({delta, dae.subproblem(Form::implicit(delta))});
}

void CoupledStage::change_delta(double new_delta) {
  delta = new_delta;
  if (dae.is_system())
    return;
  const auto misfit = [&](const Prepared &one) {
    return std::max(delta / one.delta, one.delta / delta);
  };
  prepared.splice(
      prepared.begin(), prepared,
      std::min_element(prepared.begin(), prepared.end(), [&](const Prepared &a, const Prepared &b) {
        return misfit(a) < misfit(b);
      }));
  const Prepared &best = prepared.front();
  const bool iterations_climb = best.last_iterations > 2 * best.first_iterations + 10;
  if (misfit(best) > (iterations_climb ? 1.5 : 4))
    renew();

  if (diagonals.empty())
    for (const Form &form : {Form::of_capacity(), Form::of_stiffness()})
      dae.jacobian().add_diagonal_to(diagonals.emplace_back(dae.zero()), form);
  prepared.front().problem.change_matrix(Form::implicit(delta),
                                         {{delta, &diagonals[0]}, {1, &diagonals[1]}});
}

const Vector &CoupledStage::rate_of(const Combination &y, const Vector &u) {
  Combination quotient = dae.contents_of({{1, &u}});
  quotient[0].first = delta;
  for (const auto &[weight, vector] : y)
    quotient.emplace_back(-delta * weight, vector);
  combine(rate, quotient);
  return rate;
}

void CoupledStage::solve(double t, const Combination &y, Vector &u, std::optional<double> tolerance,
                         const Amounts *negligible) {
  dae.impose_dirichlet(t, u);
  if (dae.is_system()) {
    combine(residual, y);
    return dae.system_solver().solve(
        {t, delta, residual, tolerance.value_or(dae.solver().tolerance), negligible}, u);
  }
  dae.residual(residual, t, rate_of(y, u), u);
  Prepared &current = prepared.front();
  current.problem.set_tolerance(tolerance.value_or(dae.solver().tolerance));
  current.last_iterations = current.problem.solve(t, u, residual);
  if (current.first_iterations == 0)
    current.first_iterations = current.last_iterations;
}

void CoupledStage::limit(double t, const Vector &from, Vector &to) {
  if (dae.is_system())
    dae.system_solver().limit(t, delta, from, to);
  else
    dae.jacobian().limit_step(t, from, to, system().diagonal);
}

void CoupledStage::respond(Vector &change, const Vector &load) {
  if (dae.is_system())
    dae.system_solver().respond(change, load);
  else
    solve_once(system(), change, load, 1e-3);
}

std::string CoupledStage::solvers() const {
  return dae.is_system() ? SystemSolver::description : "CG with " + system().preconditioner.method;
}

} // namespace bulksurf
