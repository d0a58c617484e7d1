#include <bulksurf/base/collective.h>
#include <bulksurf/dae/totals.h>

#include <numeric>

namespace bulksurf {

Totals::Totals(Dae &dae, Linearization &jacobian)
    : dae(dae), jacobian(jacobian), couplings(jacobian.couplings()),
      pattern(dae.fields().size(), couplings), mass_weights(dae.mass_weights()),
      is_closed(dae.fields().size()), shape(dae.zero()) {
  for (std::size_t k = 0; k < is_closed.size(); ++k)
    is_closed[k] = dae.fields()[k].dirichlet_values.empty() ? 1 : 0;
}

void Totals::clean(Vector &r, const Vector &rate, const Vector &u) {
  const Stack &stack = dae.stack();
  const Amounts exact =
      sum_over_ranks(dae.by_field(dae.local_balance(u)), stack.comm()) - dae.masses_of(rate);
  std::transform(u.begin(), u.end(), mass_weights.begin(), shape.begin(),
                 [](double value, double weight) { return std::abs(value * weight); });
  stack.scale(shape, is_closed * (exact - stack.products(r)) / (stack.products(shape) + 1e-200));
  r += shape;
}

void Totals::take_shape_of(const Vector &u) {
  std::transform(u.begin(), u.end(), shape.begin(), [](double value) { return std::abs(value); });
  zero_rows(shape, dae.fixed_rows());
}

Amounts Totals::solve(Amounts sums, const Amounts *outflows) {
  const Amounts sizes = dae.stack().products(shape);
  const auto moves = [&](std::size_t k) {
    return sizes[k] > 1e-200 && (outflows != nullptr || is_closed[k] != 0);
  };
  const Amounts entries = jacobian.summed_products(shape);
  std::vector<double> matrix(pattern.n_entries());
  for (std::size_t e = 0; e < entries.size(); ++e)
    if (const auto [row, column] = couplings[e]; moves(row) && moves(column))
      matrix[pattern.place_of(row, column)] += entries[e];
  for (std::size_t k = 0; k < sums.size(); ++k)
    if (!moves(k)) {
      matrix[pattern.place_of(k, k)] = 1;
      sums[k] = 0;
    } else if (outflows != nullptr)
      matrix[pattern.place_of(k, k)] += (*outflows)[k];
  pattern.factorize(matrix.data(), 1);
  pattern.solve(matrix.data(), &sums[0], 1);
  return sums;
}

void Totals::close(Vector &next, const Vector &u, const Vector &r) {
  Amounts sums = dae.stack().products(r);
  combine(shape, {{1, &next}, {-1, &u}});
  const Amounts removed = jacobian.summed_products(shape);
  for (std::size_t e = 0; e < removed.size(); ++e)
    sums[couplings[e].first] -= removed[e];
  take_shape_of(next);
  const Amounts factors = solve(sums, nullptr);
  // Where growth outruns the step, the sums alone may be singular.
  if (const Amounts changes = std::abs(factors); changes.sum() < 0.1) {
    dae.stack().scale(shape, factors);
    next += shape;
  }
}

Amounts Totals::flows_of_change(const Vector &change, Vector *residual) {
  Amounts flows(dae.n_accounts());
  for (PlacedLoad &placed : dae.placed().loads) {
    if (placed.arguments.empty())
      continue;
    const FieldValues directions = placed.read(change);
    Vector amounts = placed.domain.nodes().zero;
    for (std::size_t k = 0; k < directions.size(); ++k)
      add_scaled(amounts, 1, placed.load.slope(k), *directions[k]);
    amounts.scale(residual != nullptr ? placed.load.weighted_mass()->diagonal()
                                      : placed.load.weighted_mass()->weights());
    const double sum = std::reduce(amounts.begin(), amounts.end());
    for (PlacedLoad::Receiver &receiver : placed.receivers) {
      flows[receiver.account] += receiver.factor * sum;
      if (residual != nullptr)
        receiver.out.update(*residual, [&](Vector &part) { part.add(receiver.factor, amounts); });
    }
  }
  return flows;
}

Amounts Totals::outflows_of_shape() {
  Amounts outflows(dae.n_accounts());
  if (!dae.has_dirichlet())
    return outflows;
  const Rows fixed = dae.fixed_rows();
  Vector product = dae.zero();
  dae.jacobian().vmult_add(product, Form::of_stiffness(), shape, &fixed);
  dae.add_flows_of_residual(outflows, product);
  return sum_over_ranks(outflows, dae.stack().comm());
}

void Totals::settle(Amounts &flows, double t, const Vector &rate, const Vector &u) {
  const Stack &stack = dae.stack();
  if (dae.has_dirichlet()) { // such a flow is the residual at single nodes, so they come first
    Vector r = dae.zero();
    dae.residual(r, t, rate, u);
    jacobian.solve_at_nodes(shape, r);
    Amounts local = flows_of_change(shape, &(r = 0));
    dae.add_flows_of_residual(local, r);
    flows += sum_over_ranks(local, stack.comm());
  }
  take_shape_of(u);
  const Amounts outflows = outflows_of_shape();
  const Amounts of_fields = dae.by_field(outflows);
  const Amounts factors = solve(dae.by_field(flows) - dae.masses_of(rate), &of_fields);
  stack.scale(shape, factors);
  flows += sum_over_ranks(flows_of_change(shape, nullptr), stack.comm());
  for (std::size_t k = 0; k < factors.size(); ++k)
    for (std::size_t a = dae.first_account(k); a < dae.first_account(k + 1); ++a)
      flows[a] -= factors[k] * outflows[a];
}

} // namespace bulksurf
