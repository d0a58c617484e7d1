#include <bulksurf/schemes/coupled_stage.h>

namespace bulksurf {

CoupledStage::CoupledStage(Dae &dae, double delta)
    : dae(dae), delta(delta), problem(dae.subproblem(Form::implicit(delta))), rate(dae.zero()),
      residual(rate) {}

const Vector &CoupledStage::rate_of(const Combination &y, const Vector &u) {
  Combination quotient{{delta, &u}};
  for (const auto &[weight, vector] : y)
    quotient.emplace_back(-delta * weight, vector);
  combine(rate, quotient);
  return rate;
}

void CoupledStage::solve(double t, const Combination &y, Vector &u) {
  dae.impose_dirichlet(t, u);
  dae.residual(residual, t, rate_of(y, u), u);
  problem.solve(t, u, residual);
}

} // namespace bulksurf
