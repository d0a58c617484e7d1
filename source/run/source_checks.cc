#include <bulksurf/base/collective.h>
#include <bulksurf/expressions/singularities.h>
#include <bulksurf/resolution/adaptive_integral.h>
#include <bulksurf/run/source_checks.h>

#include <cmath>

namespace bulksurf {
namespace {

/// The layer of the bulk that takes part in one step, or the whole body if that is less.
Expression capacity_behind(const Domain &boundary, const Field &field) {
  const double area = AdaptiveIntegral(boundary.cells(), 1, std::nullopt).integrate(0, 1).amount;
  const double whole_body = sum_of(field.mass_weights()) / area;
  const Coefficients &bulk = field.forms->coefficients();
  const Expression layer =
      Expression::call("sqrt", {bulk.diffusivity().expression * bulk.capacity().expression *
                                Expression::variable(GrowthRate::step_length)});
  return Expression::call("min", {layer, whole_body});
}

GrowthRate growth_in_a_step(const Field &field, const Term &term) {
  const Domain &place = *term.domain;
  const Coefficients *own = field.coefficients_of(place, term.shares.front().account);
  const auto capacity = [&] {
    const Expression stated = own != nullptr ? own->capacity().expression : 0;
    return place.is_bulk() ? stated
                           : Expression::call("max", {stated, capacity_behind(place, field)});
  };
  return {with_roots_continued(term.rate.expression), own != nullptr ? own->decay().expression : 0,
          capacity, place.nodes()};
}

} // namespace

SourceChecks::SourceChecks(const Field &field, const Term &term)
    : term(term), growth(growth_in_a_step(field, term)) {
  if (with_roots_continued(term.rate.expression) != term.rate.expression)
    as_stated.emplace(term.rate, term.domain->nodes());
}

double SourceChecks::growth_rate(double t, const Vector &u, double tau) {
  return growth.is_zero() ? 0 : growth.at(t, term.domain->trace()(u), tau);
}

bool SourceChecks::is_outside_domain(double t, const Vector &u, double distance) {
  if (!as_stated)
    return false;
  const Vector here = term.domain->trace()(u);
  std::vector<bool> has_value(term.domain->nodes().positions.size());
  for (const double shift : {0.0, distance, -distance}) {
    Vector values = here;
    values.add(shift);
    as_stated->evaluate(values, t, {&values});
    for (std::size_t i = 0; i < has_value.size(); ++i)
      has_value[i] = has_value[i] || std::isfinite(values.begin()[i]);
  }
  const bool outside = std::count(has_value.begin(), has_value.end(), false) != 0;
  return dealii::Utilities::MPI::max(outside ? 1 : 0, term.domain->nodes().comm) != 0;
}

void SourceChecks::require_finite(double t, const Vector &u) {
  const Vector here = term.domain->trace()(u);
  Vector values = here;
  fail_together(term.domain->nodes().comm,
                [&] { as_stated->evaluate_checked(values, t, {&here}); });
}

} // namespace bulksurf
