#include <bulksurf/base/collective.h>
#include <bulksurf/diagnostics/domain_check.h>
#include <bulksurf/expressions/singularities.h>
#include <bulksurf/expressions/switches.h>

namespace bulksurf {

bool DomainCheck::is_needed(const Field &field, const Term &term) {
  const Expression &rate = term.rate.expression;
  return (!field.domain().is_point() || term.domain->is_point()) &&
         fields_in(rate) == std::vector{field.name} && with_roots_continued(rate) != rate;
}

DomainCheck::DomainCheck(Dae &dae, std::size_t field, const Term &term)
    : term(term), way(dae.placed().ways_to(field, *term.domain)->in),
      as_stated(term.rate, term.domain->nodes(), std::nullopt, {dae.fields()[field].name}) {}

bool DomainCheck::is_outside_domain(double t, const Vector &u, double distance) {
  const Vector here = way(u);
  std::vector<bool> has_value(term.domain->nodes().positions.size());
  for (const double shift : {0.0, distance, -distance}) {
    Vector values = here;
    values.add(shift);
    as_stated.evaluate(values, t, {&values});
    for (std::size_t i = 0; i < has_value.size(); ++i)
      has_value[i] = has_value[i] || std::isfinite(values.begin()[i]);
  }
  const bool outside = std::count(has_value.begin(), has_value.end(), false) != 0;
  return holds_on_any_rank(outside, term.domain->nodes().comm);
}

void DomainCheck::require_finite(double t, const Vector &u) {
  const Vector here = way(u);
  Vector values = here;
  fail_together(term.domain->nodes().comm, [&] { as_stated.evaluate_checked(values, t, {&here}); });
}

} // namespace bulksurf
