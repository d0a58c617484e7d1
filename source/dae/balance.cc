#include <bulksurf/dae/balance.h>

#include <numeric>

namespace bulksurf {
namespace {

std::optional<Vector> find_decay_weights(const Equation &equation, const Formula &decay) {
  if (decay.expression == 0)
    return std::nullopt;
  Vector ones = equation.nodes.zero;
  Vector weights = ones;
  equation.forms.vmult(weights, Form::of_stiffness(), ones = 1); // diffusion adds nothing
  return weights;
}

double weighted_sum(const DirichletFlow::Weights &weights, const Vector &vector) {
  double sum = 0;
  for (const auto &[row, weight] : weights)
    sum += weight * vector.begin()[row];
  return sum;
}

} // namespace

Balance::Balance(Dae &dae)
    : dae(dae), has_dirichlet(!dae.dirichlet_values.empty()),
      decay_weights{find_decay_weights(dae.bulk, dae.problem.bulk.decay),
                    find_decay_weights(dae.surface, dae.problem.surface.decay)},
      p(dae.surface.nodes.zero), surface_rate(p), surface_residual(p) {
  if (has_dirichlet)
    residual = dae.bulk.nodes.zero;
}

void Balance::add_gains(Amounts &sums, Equation &equation, Account account, double t,
                        const Vector &u) {
  if (const std::optional<Vector> &weights = decay_weights[account])
    sums[account] -= local_product(*weights, u);
  for (Load &load : equation.loads)
    sums[load.account] += load.local_amount(t, u);
  for (const Forcing &forcing : equation.forcings) {
    Vector load = equation.nodes.zero;
    forcing.add_to(load, t);
    sums[forcing.account] += std::accumulate(load.begin(), load.end(), 0.0);
  }
}

Amounts Balance::rates(double t, const Vector &rate, const Vector &u) {
  Amounts sums(first_part_account + dae.parts.size());
  dae.trace.extract(p, u);
  add_gains(sums, dae.bulk, bulk_account, t, u);
  add_gains(sums, dae.surface, surface_account, t, p);
  if (has_dirichlet) {
    dae.bulk.residual(residual, t, rate, u, &dae.level.dirichlet_rows);
    dae.trace.extract(surface_rate, rate);
    dae.surface.residual(surface_residual, t, surface_rate, p);
    dae.trace.add(residual, surface_residual);
  }
  for (std::size_t k = 0; k < dae.parts.size(); ++k)
    if (const std::optional<DirichletFlow> &flow = dae.parts[k].dirichlet)
      sums[first_part_account + k] =
          weighted_sum(flow->of_residual, residual) + weighted_sum(flow->of_solution, u);
  MPI_Allreduce(MPI_IN_PLACE, &sums[0], static_cast<int>(sums.size()), MPI_DOUBLE, MPI_SUM,
                dae.bulk.nodes.comm);
  return sums;
}

} // namespace bulksurf
