#include <bulksurf/diagnostics/maximum_principle.h>
#include <bulksurf/spaces/bounds.h>

namespace bulksurf {

bool MaximumPrinciple::holds_for(const Field &field, const std::vector<Term> &terms) {
  return std::all_of(terms.begin(), terms.end(), [&](const Term &term) {
    const std::vector<std::string> read = fields_in(term.rate.expression);
    return read.empty() || read == std::vector{field.name};
  });
}

MaximumPrinciple::MaximumPrinciple(const Field &field, const std::vector<Term> &terms)
    : field(field) {
  const std::vector<unsigned int> materials = field.domain().outline().material_ids;
  for (const Term &term : terms) {
    const Coefficients *coefficients =
        field.coefficients_of(*term.domain, term.shares.front().account);
    const Expression decay = coefficients != nullptr ? coefficients->decay().expression : 0;
    const Expression u = Expression::variable("u");
    const Expression rate = term.rate.expression.substitute({{field.name, u}}) - decay * u;
    const std::array<Interval, 3> box = bounding_box(term.domain->nodes());
    for (const double material : materials) {
      rates.push_back({IntervalEvaluator(rate), {box, {}, {material, material}, {}}});
      if (!rate.depends_on("material"))
        break;
    }
  }
}

bool MaximumPrinciple::is_barrier(double value, double direction, const Interval &times) {
  return std::all_of(rates.begin(), rates.end(), [&](Rate &rate) {
    rate.region.t = times;
    rate.region.u = {value, value};
    const Interval values = rate.evaluator(rate.region).values;
    return direction < 0 ? values.low >= 0 : values.high <= 0;
  });
}

double MaximumPrinciple::move_bound(double bound, double reached, double direction,
                                    const Interval &times) {
  if (direction * (reached - bound) <= 0 || is_barrier(bound, direction, times))
    return bound;
  // A sink often ends at 0, and may be anything beyond.
  const bool stops_at_zero = bound * reached < 0 && is_barrier(0, direction, times);
  double barrier = stops_at_zero ? 0 : reached;
  if (!is_barrier(barrier, direction, times))
    return reached;
  for (unsigned int halvings = 0; halvings < 50; ++halvings) {
    const double middle = (bound + barrier) / 2;
    (is_barrier(middle, direction, times) ? barrier : bound) = middle;
  }
  return barrier;
}

Interval dirichlet_range(const Field &field, const Vector &u) {
  Interval range = Interval::empty();
  for (const unsigned int row : field.fixed)
    range.include(u.begin()[row]);
  return field.dirichlet_values.empty() ? range : over_all_ranks(range, field.nodes().comm);
}

Interval MaximumPrinciple::advance(Interval allowed, const Interval &times, const Vector &u,
                                   const Interval &reached) {
  allowed.include(dirichlet_range(field, u));
  return {move_bound(allowed.low, reached.low, -1, times),
          move_bound(allowed.high, reached.high, 1, times)};
}

} // namespace bulksurf
