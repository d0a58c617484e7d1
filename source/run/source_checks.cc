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

std::vector<std::string> own_name_first(const std::string &own, const Term &term) {
  std::vector<std::string> names{own};
  for (const std::string &name : fields_in(term.rate.expression))
    if (name != own)
      names.push_back(name);
  return names;
}

GrowthRate growth_in_a_step(const Field &field, const Term &term,
                            const std::vector<std::string> &names,
                            const ProblemParameters &problem) {
  const Domain &place = *term.domain;
  const Coefficients *own = field.coefficients_of(place, term.shares.front().account);
  const auto capacity = [&] {
    const Expression stated = own != nullptr ? own->capacity().expression : 0;
    return place.home() == field.domain().home()
               ? stated
               : Expression::call("max", {stated, capacity_behind(place, field)});
  };
  // A partner that is used up dips below 0, which would turn a fast sink into fast growth.
  Scope partners;
  for (auto name = names.begin() + 1; name != names.end(); ++name)
    if (!problem.find_species(*name)->may_be_negative)
      partners[*name] = Expression::call("max", {Expression::variable(*name), 0});
  return {with_roots_continued(term.rate.expression).substitute(partners), names,
          own != nullptr ? own->decay().expression : 0, capacity, place.nodes()};
}

} // namespace

std::vector<Term> net_terms_of(const Field &field, const std::vector<Term> &terms) {
  std::vector<Term> net;
  for (const Term &term : terms)
    for (const Term::Share &share : term.shares) {
      if (share.field != field.name)
        continue;
      const Expression rate = share.factor * term.rate.expression;
      const auto same = std::find_if(net.begin(), net.end(), [&](const Term &known) {
        return term.is_reaction && known.domain == term.domain &&
               known.shares[0].account == share.account;
      });
      if (same == net.end())
        net.push_back(
            {term.domain, {rate, term.rate.origin}, {{field.name, 1, share.account}}, {}});
      else
        same->rate = {same->rate.expression + rate, same->rate.expression == 0
                                                        ? term.rate.origin
                                                        : "the sum of the rates of " + field.name};
    }
  return net;
}

SourceChecks::SourceChecks(Dae &dae, std::size_t field, const Term &term,
                           const ProblemParameters &problem)
    : term(term), names(own_name_first(dae.fields()[field].name, term)),
      growth(growth_in_a_step(dae.fields()[field], term, names, problem)) {
  for (const std::string &name : names)
    ways.push_back(&dae.placed()
                        .ways_to(problem.find_species(name) - problem.species.data(), *term.domain)
                        ->in);
  if (names.size() == 1 && with_roots_continued(term.rate.expression) != term.rate.expression)
    as_stated.emplace(term.rate, term.domain->nodes(), std::nullopt, names);
}

double SourceChecks::growth_rate(double t, const Vector &u, double tau) {
  if (growth.is_zero())
    return 0;
  FieldValues values;
  for (Selection *way : ways)
    values.push_back(&way->view(u));
  return growth.at(t, values, tau);
}

bool SourceChecks::is_outside_domain(double t, const Vector &u, double distance) {
  if (!as_stated)
    return false;
  const Vector here = (*ways[0])(u);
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
  const Vector here = (*ways[0])(u);
  Vector values = here;
  fail_together(term.domain->nodes().comm,
                [&] { as_stated->evaluate_checked(values, t, {&here}); });
}

} // namespace bulksurf
