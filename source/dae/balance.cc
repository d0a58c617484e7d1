// The part of Dae that adds up the flows into each field, and its mass.
#include <bulksurf/base/collective.h>
#include <bulksurf/dae/totals.h>

#include <numeric>

namespace bulksurf {

Amounts Dae::balance(double t, const Vector &rate, const Vector &u) {
  if (const Rows fixed = fixed_rows(); has_dirichlet()) // the residual evaluates the loads too
    residual(flow_residual ? *flow_residual : flow_residual.emplace(zero()), t, rate, u, &fixed);
  else
    evaluate_loads(t, u);
  Amounts sums = local_balance(u);
  if (has_dirichlet()) {
    add_flows_of_residual(sums, *flow_residual);
    add_dirichlet_sums(sums, &DirichletFlow::of_solution, u);
    add_flows_at_points(sums, t, u);
  }
  return sum_over_ranks(sums, stack().comm());
}

Amounts Dae::balance_of_step(double t, const Vector &rate, const Vector &u) {
  Amounts flows = balance(t, rate, u);
  if (derivatives.has_slopes())
    totals().settle(flows, t, rate, u);
  return flows;
}

Amounts Dae::local_balance(const Vector &u) {
  Amounts sums(n_accounts());
  for (PlacedForms &placed : placement.forms)
    if (const Vector *weights = placed.weights_of_decay())
      sums[placed.account] -= local_product(*weights, placed.in.view(u));
  for (PlacedLoad &placed : placement.loads) {
    const double amount = placed.load.local_amount();
    for (const PlacedLoad::Receiver &receiver : placed.receivers)
      sums[receiver.account] += receiver.factor * amount;
  }
  return sums;
}

void Dae::add_flows_of_residual(Amounts &sums, const Vector &r) const {
  add_dirichlet_sums(sums, &DirichletFlow::of_residual, r);
}

void Dae::add_dirichlet_sums(Amounts &sums, DirichletFlow::Weights DirichletFlow::*which,
                             const Vector &values) const {
  for (std::size_t k = 0; k < field_list.size(); ++k) {
    const double *own = values.begin() + stack().runs()[k].offset;
    std::size_t account = first_account(k) + first_part_account;
    for (const BoundaryPart &part : field_list[k].parts) {
      if (part.dirichlet)
        for (const auto &[row, weight] : *part.dirichlet.*which)
          sums[account] += weight * own[row];
      ++account;
    }
  }
}

void Dae::add_flows_at_points(Amounts &sums, double t, const Vector &u) {
  for (const PlacedForms &placed : placement.forms) {
    if (placed.is_of_a_trace)
      continue;
    std::size_t account = first_account(placed.field) + first_part_account;
    for (const BoundaryPart &part : field_list[placed.field].parts) {
      if (part.dirichlet && part.dirichlet->points)
        sums[account] += placed.laws.conduction->flow_at(*part.dirichlet->points, t,
                                                         read_arguments(placed.arguments, u));
      ++account;
    }
  }
}

Amounts Dae::by_field(const Amounts &accounts) const {
  Amounts sums(field_list.size());
  for (std::size_t k = 0; k < field_list.size(); ++k)
    sums[k] =
        std::accumulate(&accounts[0] + first_account(k), &accounts[0] + first_account(k + 1), 0.0);
  return sums;
}

Amounts Dae::masses_of(const Vector &of_contents) const {
  Amounts sums(field_list.size());
  for (std::size_t k = 0; k < field_list.size(); ++k) {
    const double *begin = of_contents.begin() + stack().runs()[k].offset;
    const double *end = begin + stack().runs()[k].length;
    sums[k] = field_list[k].has_storage()
                  ? std::reduce(begin, end)
                  : std::transform_reduce(begin, end, field_list[k].mass_weights().begin(), 0.0);
  }
  return sum_over_ranks(sums, stack().comm());
}

Vector Dae::mass_weights() const {
  Vector weights = zero();
  for (std::size_t k = 0; k < field_list.size(); ++k)
    stack()[k].insert(weights, field_list[k].mass_weights());
  return weights;
}

} // namespace bulksurf
