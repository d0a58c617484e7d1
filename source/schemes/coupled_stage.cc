#include <bulksurf/schemes/coupled_stage.h>

namespace bulksurf {

CoupledStage::CoupledStage(Dae &dae, double delta)
    : dae(dae), delta(delta), rate(dae.zero()), residual(rate) {
  renew();
}

void CoupledStage::renew() {
  problem.reset(); // two preconditioners need not fit into memory
  problem.emplace(dae.subproblem(Form::implicit(delta)));
  prepared_delta = delta;
  first_iterations = last_iterations = 0;
}

void CoupledStage::change_delta(double new_delta) {
  delta = new_delta;
  const bool iterations_climb = last_iterations > 2 * first_iterations + 10;
  if (std::max(delta / prepared_delta, prepared_delta / delta) > (iterations_climb ? 1.5 : 4))
    renew();

  if (diagonals.empty())
    for (const Form &form : {Form::of_capacity(), Form::of_stiffness()})
      dae.jacobian().add_diagonal_to(diagonals.emplace_back(dae.zero()), form);
  problem->change_matrix(Form::implicit(delta), {{delta, &diagonals[0]}, {1, &diagonals[1]}});
}

const Vector &CoupledStage::rate_of(const Combination &y, const Vector &u) {
  Combination quotient{{delta, &u}};
  for (const auto &[weight, vector] : y)
    quotient.emplace_back(-delta * weight, vector);
  combine(rate, quotient);
  return rate;
}

void CoupledStage::solve(double t, const Combination &y, Vector &u,
                         std::optional<double> tolerance) {
  dae.impose_dirichlet(t, u);
  dae.residual(residual, t, rate_of(y, u), u);
  problem->set_tolerance(tolerance.value_or(dae.solver().tolerance));
  last_iterations = problem->solve(t, u, residual);
  if (first_iterations == 0)
    first_iterations = last_iterations;
}

} // namespace bulksurf
