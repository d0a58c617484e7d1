#include <bulksurf/base/collective.h>
#include <bulksurf/expressions/singularities.h>
#include <bulksurf/run/source_checks.h>

#include <cmath>

namespace bulksurf {
namespace {

Expression capacity_in_a_step(const Dae &dae, const Reaction &reaction, double tau) {
  if (reaction.trace == nullptr)
    return reaction.capacity;
  Vector ones = dae.bulk.nodes.zero;
  const double whole_body = dae.mass_weights() * (ones = 1) / reaction.area;
  const EquationParameters &bulk = dae.problem.bulk;
  const Expression layer =
      Expression::call("sqrt", {bulk.diffusivity.expression * bulk.capacity.expression * tau});
  return Expression::call("max", {reaction.capacity, Expression::call("min", {layer, whole_body})});
}

} // namespace

SourceChecks::SourceChecks(const Dae &dae, const Reaction &reaction, double tau)
    : reaction(reaction) {
  const Expression continued = with_roots_continued(reaction.source.expression);
  if (continued != reaction.source.expression)
    as_stated.emplace(reaction.source, reaction.nodes);
  const Expression slope = finite_slope(continued) - reaction.decay;
  if (!slope.is_number() || slope.number() > 0)
    rate.emplace(Formula{slope / capacity_in_a_step(dae, reaction, tau), origin()}, reaction.nodes);
}

double SourceChecks::growth_rate(double t, const Vector &u) {
  if (!rate)
    return 0;
  Vector values = reaction.values_of(u);
  rate->evaluate(values, t, &values);
  double largest = 0;
  for (const double value : values)
    largest = std::isfinite(value) ? std::max(largest, value) : largest;
  return dealii::Utilities::MPI::max(largest, reaction.nodes.comm);
}

bool SourceChecks::is_outside_domain(double t, const Vector &u, double distance) {
  if (!as_stated)
    return false;
  const Vector here = reaction.values_of(u);
  std::vector<bool> has_value(reaction.nodes.positions.size());
  for (const double shift : {0.0, distance, -distance}) {
    Vector values = here;
    values.add(shift);
    as_stated->evaluate(values, t, &values);
    for (std::size_t i = 0; i < has_value.size(); ++i)
      has_value[i] = has_value[i] || std::isfinite(values.begin()[i]);
  }
  const bool outside = std::count(has_value.begin(), has_value.end(), false) != 0;
  return dealii::Utilities::MPI::max(outside ? 1 : 0, reaction.nodes.comm) != 0;
}

void SourceChecks::require_finite(double t, const Vector &u) {
  const Vector here = reaction.values_of(u);
  Vector values = here;
  fail_together(reaction.nodes.comm, [&] { as_stated->evaluate_checked(values, t, &here); });
}

} // namespace bulksurf
