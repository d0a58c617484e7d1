#include <bulksurf/dae/dae.h>

namespace bulksurf {
namespace {

double weighted_sum(const DirichletFlow::Weights &weights, const double *values) {
  double sum = 0;
  for (const auto &[row, weight] : weights)
    sum += weight * values[row];
  return sum;
}

} // namespace

Amounts Dae::balance(double t, const Vector &rate, const Vector &u) {
  Amounts sums(n_accounts());
  if (has_dirichlet())
    add_dirichlet_flows(sums, t, rate, u); // which evaluates the loads too
  else
    evaluate_loads(t, u);

  for (PlacedForms &placed : placement.forms) {
    const Coefficients &coefficients = placed.forms.coefficients();
    if (coefficients.decay().expression == 0)
      continue;
    if (!placed.decay_weights) // diffusion adds nothing to the sums of A, but its rounding
      placed.decay_weights = placed.forms.row_sums(
          coefficients.decay_varies() ? Form::of_stiffness()
                                      : Form::of_mass(coefficients.uniform().decay));
    sums[placed.account] -= local_product(*placed.decay_weights, placed.in.view(u));
  }
  for (PlacedLoad &placed : placement.loads) {
    const double amount = placed.load.local_amount();
    for (const PlacedLoad::Receiver &receiver : placed.receivers)
      sums[receiver.account] += receiver.factor * amount;
  }
  MPI_Allreduce(MPI_IN_PLACE, &sums[0], static_cast<int>(sums.size()), MPI_DOUBLE, MPI_SUM,
                stack().comm());
  return sums;
}

void Dae::add_dirichlet_flows(Amounts &sums, double t, const Vector &rate, const Vector &u) {
  Rows fixed;
  for (std::size_t k = 0; k < field_list.size(); ++k)
    stack().append_rows(fixed, k, field_list[k].fixed);
  Vector &r = flow_residual ? *flow_residual : flow_residual.emplace(zero());
  residual(r, t, rate, u, &fixed);

  for (std::size_t k = 0; k < field_list.size(); ++k) {
    const std::size_t offset = stack().runs()[k].offset;
    std::size_t account = first_account(k) + first_part_account;
    for (const BoundaryPart &part : field_list[k].parts) {
      if (part.dirichlet)
        sums[account] += weighted_sum(part.dirichlet->of_residual, r.begin() + offset) +
                         weighted_sum(part.dirichlet->of_solution, u.begin() + offset);
      ++account;
    }
  }
}

Vector Dae::mass_weights() const {
  Vector weights = zero();
  for (std::size_t k = 0; k < field_list.size(); ++k)
    stack()[k].insert(weights, field_list[k].mass_weights());
  return weights;
}

} // namespace bulksurf
