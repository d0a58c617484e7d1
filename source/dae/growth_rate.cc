#include <bulksurf/base/collective.h>
#include <bulksurf/dae/growth_rate.h>
#include <bulksurf/expressions/derivative.h>
#include <bulksurf/expressions/expression_parser.h>
#include <bulksurf/expressions/intervals.h>
#include <bulksurf/expressions/singularities.h>
#include <bulksurf/expressions/switches.h>
#include <bulksurf/resolution/adaptive_integral.h>
#include <bulksurf/spaces/bounds.h>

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

/// The slope of a root has no bound, but what it drives grows like a power of t and forgets its
/// seed. So roots count as given.
Expression with_roots_given(const Expression &rate, const std::string &field) {
  std::map<Expression, Expression> given;
  rate.visit([&](const Expression &e) {
    const std::vector<Expression> &x = e.arguments();
    if (e.name() == "sqrt" ||
        (e.name() == "^" && x[1].is_number() && x[1].number() > 0 && x[1].number() < 1))
      given[e] = e.substitute({{field, Expression::variable(previous(field))}});
    return e.depends_on(field) && given.count(e) == 0;
  });
  return rate.replace(given);
}

GrowthRate growth_in_a_step(Dae &dae, const Field &field, const Term &term,
                            const std::vector<std::string> &names) {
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
  for (const Field &other : dae.fields())
    if (other.is_amount && other.name != field.name)
      partners[other.name] = Expression::call("max", {Expression::variable(other.name), 0});
  return {
      with_roots_given(with_roots_continued(term.rate.expression), field.name).substitute(partners),
      names, own != nullptr ? own->decay().expression : 0, capacity, place.nodes()};
}

/// Whether more of the field `cause` may raise this rate, where all fields are positive.
bool may_rise_with(const Expression &rate, const std::string &cause, const Nodes &nodes) {
  const std::vector<std::string> names = fields_in(rate);
  const Interval positive{0, HUGE_VAL};
  return IntervalEvaluator(derivative(rate, cause), names)({bounding_box(nodes),
                                                            {-HUGE_VAL, HUGE_VAL},
                                                            positive,
                                                            {},
                                                            std::vector(names.size(), positive)})
             .values.high > 0;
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

LocalGrowth::LocalGrowth(Dae &dae, std::size_t field) {
  const Field &own = dae.fields()[field];
  for (const Term &term : net_terms_of(own, dae.terms())) {
    if (own.domain().is_point() && !term.domain->is_point())
      continue;
    const std::vector<std::string> names = with_fields_of({own.name}, {term.rate.expression});
    Source source{term.rate.origin, growth_in_a_step(dae, own, term, names), {}};
    for (const std::string &name : names)
      source.ways.push_back(&dae.placed().find(name, *term.domain, source.origin).in);
    if (!source.growth.is_zero())
      sources.push_back(std::move(source));
  }
}

LocalGrowth::Fastest LocalGrowth::at(double t, const Vector &u, double tau) {
  Fastest fastest;
  for (Source &source : sources) {
    FieldValues values;
    for (Selection *way : source.ways)
      values.push_back(&way->view(u));
    if (const double rate = source.growth.at(t, values, tau); rate > fastest.rate)
      fastest = {rate, source.origin};
  }
  return fastest;
}

std::vector<bool> find_self_feeding_fields(const Dae &dae) {
  const std::vector<Field> &fields = dae.fields();
  const std::size_t n = fields.size();
  std::vector<std::vector<bool>> feeds(n, std::vector<bool>(n));
  for (std::size_t fed = 0; fed < n; ++fed)
    for (const Term &term : net_terms_of(fields[fed], dae.terms())) {
      const Coefficients *own = fields[fed].coefficients_of(*term.domain, term.shares[0].account);
      const Expression rate =
          term.rate.expression -
          (own != nullptr ? own->decay().expression : 0) * Expression::variable(fields[fed].name);
      for (std::size_t k = 0; k < n; ++k)
        if (rate.depends_on(fields[k].name) &&
            may_rise_with(rate, fields[k].name, term.domain->nodes()))
          feeds[k][fed] = true;
    }
  std::vector<bool> feeds_itself;
  for (std::size_t between = 0; between < n; ++between) // Warshall's transitive closure
    for (std::vector<bool> &row : feeds)
      if (row[between])
        std::transform(row.begin(), row.end(), feeds[between].begin(), row.begin(),
                       std::logical_or<>());
  // GiNaC may order the terms of a slope differently on each rank.
  for (std::size_t k = 0; k < n; ++k)
    feeds_itself.push_back(holds_on_any_rank(feeds[k][k], dae.stack().comm()));
  return feeds_itself;
}

GrowthRate::GrowthRate(const Expression &source, std::vector<std::string> fields,
                       const Expression &decay, const std::function<Expression()> &capacity,
                       const Nodes &nodes) {
  if (const Expression slope = finite_slope(source, fields[0]) - decay;
      !slope.is_number() || slope.number() > 0) {
    const Formula quotient{slope / capacity(), ""};
    if (quotient.expression.depends_on(step_length)) {
      fields.emplace_back(step_length);
      lengths = nodes.zero;
    }
    rate.emplace(quotient, nodes, std::nullopt, fields);
  }
}

double GrowthRate::at(double t, FieldValues values, double tau) {
  if (!rate)
    return 0;
  if (lengths)
    values.push_back(&(*lengths = tau));
  return std::max(rate->largest(t, values), 0.0);
}

double growth_rate_along(Dae &dae, double t, const Vector &u, const Vector &direction) {
  Jacobian &jacobian = dae.jacobian();
  Vector product = dae.zero();
  jacobian.vmult(product, Form::of_capacity(), direction);
  const double inertia = product * direction;
  jacobian.vmult(product, Form::of_stiffness(), direction);
  jacobian.linearize(t, u);
  jacobian.subtract_slopes(product, direction);
  return inertia > 0 ? -(product * direction) / inertia : 0;
}

double growth_rate_by_decay(const Dae &dae) {
  double largest = 0;
  for (const Field &field : dae.fields())
    for (const auto &forms : {field.forms, field.surface})
      if (forms) {
        const Coefficients &c = forms->coefficients();
        GrowthRate rate(
            0, {field.name}, c.decay().expression, [&] { return c.capacity().expression; },
            forms->nodes());
        largest = std::max(largest, rate.at(0, {&forms->nodes().zero}));
      }
  return largest;
}

} // namespace bulksurf
