#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/parameters/conserved_totals.h>
#include <bulksurf/spaces/bounds.h>
#include <bulksurf/stepping/endless_drift.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

/// What a term puts in at most and at least, and how much of that may be an error of its integral.
std::pair<Interval, double> amounts_of(const Dae &dae, const Term &term, double t) {
  const Nodes &nodes = term.domain->nodes();
  const std::vector<std::string> names = fields_in(term.rate.expression);
  if (nodes.zero.size() == 0)
    return {};
  if (names.empty()) {
    double net = 0;
    double gross = 0;
    for (const std::shared_ptr<Load> &load : term.loads) {
      load->evaluate(t, {});
      Vector amounts = load->values();
      amounts.scale(load->weighted_mass()->weights());
      net += sum_of(amounts);
      gross += amounts.l1_norm();
    }
    return {{net, net}, 1e-5 * gross};
  }

  IntervalEvaluator::Arguments ranges{bounding_box(nodes), {t, t}, {0, HUGE_VAL}, {}};
  for (const std::string &name : names)
    ranges.fields.push_back(
        {dae.fields()[dae.index_of(name)].stays_positive ? 0 : -HUGE_VAL, HUGE_VAL});
  const Interval rates = IntervalEvaluator(term.rate.expression, names)(ranges).values;
  return {{rates.low >= 0 ? 0 : -HUGE_VAL, rates.high <= 0 ? 0 : HUGE_VAL}, 0};
}

bool is_closed(const Field &field) {
  return field.dirichlet_values.empty() && field.forms->coefficients().decay().expression == 0 &&
         (!field.has_surface() || field.surface->coefficients().decay().expression == 0);
}

void refuse_drift_of(const Dae &dae, const std::vector<double> &weights, double t) {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < weights.size(); ++k)
    if (weights[k] != 0 && !is_closed(dae.fields()[k]))
      return;
    else if (weights[k] != 0)
      names.push_back(dae.fields()[k].name);

  Interval inflow;
  double error = 0;
  for (const Term &term : dae.terms()) {
    double factor = 0;
    double size = 0;
    for (const Term::Share &share : term.shares) {
      factor += weights[dae.index_of(share.field)] * share.factor;
      size += std::abs(weights[dae.index_of(share.field)] * share.factor);
    }
    if (std::abs(factor) <= 1e-11 * size)
      continue;
    const auto [amounts, own_error] = amounts_of(dae, term, t);
    const auto [low, high] = std::minmax({factor * amounts.low, factor * amounts.high});
    inflow = {inflow.low + low, inflow.high + high};
    error += std::abs(factor) * own_error;
  }
  const bool rises = inflow.low > error;
  if (rises || inflow.high < -error)
    throw SolverError(fmt::format(
        "the problem has no steady state: {} {} without end, as the sources and flows add up to "
        "{}{:.4g} in unit time. "
        "Give it a Dirichlet value, a Decay, or a loss that grows with it",
        names.size() > 1 ? "the total of " + join(names) : names[0], rises ? "rises" : "falls",
        inflow.is_point() ? "" : (rises ? "at least " : "at most "),
        rises ? inflow.low : inflow.high));
}

} // namespace

void refuse_endless_drift(const Dae &dae, double t) {
  const std::size_t n = dae.fields().size();
  std::vector<std::vector<double>> reactions;
  for (const Term &term : dae.terms())
    if (term.is_reaction) {
      std::vector<double> &row = reactions.emplace_back(n);
      for (const Term::Share &share : term.shares)
        row[dae.index_of(share.field)] = share.factor;
    }
  std::vector<std::vector<double>> sums = conserved_totals(n, reactions);
  for (std::size_t k = 0; k < n; ++k)
    sums.emplace_back(n)[k] = 1;
  for (const std::vector<double> &weights : sums)
    refuse_drift_of(dae, weights, t);
}

} // namespace bulksurf
