#include <bulksurf/expressions/continuation.h>
#include <bulksurf/expressions/derivative.h>
#include <bulksurf/expressions/singularities.h>
#include <bulksurf/expressions/switches.h>

namespace bulksurf {

namespace {

/// Whether a rate with this sign of its slope takes from the field, and gives no more than that to
/// all others together, or else to each.
bool fills_dips(const std::map<std::string, double> &factors, const std::string &field, double sign,
                bool together) {
  const double taken = factors.count(field) != 0 ? -sign * factors.at(field) : 0;
  double given = 0;
  for (const auto &[name, factor] : factors)
    given = std::max(given, sign * factor + (together ? given : 0));
  return taken > 0 && given <= taken;
}

} // namespace

bool mixes(const Expression &rate, const std::string &one, const std::string &other) {
  return rate.depends_on(one) && derivative(rate, one).depends_on(other);
}

std::vector<std::string> Continuation::fields_for(const Expression &rate) const {
  const std::vector<std::string> all = fields_in(rate);
  std::vector<std::string> chosen;
  for (const std::string &field : all) {
    if (positive.count(field) == 0)
      continue;
    const bool is_nonlinear = std::any_of(all.begin(), all.end(), [&](const std::string &other) {
      return (other == field || eliminated.count(field) == 0) && mixes(rate, field, other);
    });
    const Expression slope = derivative(rate, field);
    const bool is_harmless =
        slope.is_number() ? fills_dips(factors, field, std::copysign(1.0, slope.number()), false)
                          : eliminated.count(field) != 0;
    if (is_nonlinear || !is_harmless)
      chosen.push_back(field);
  }
  return chosen;
}

Expression Continuation::operator()(const Expression &rate) const {
  std::map<std::string, Expression> above_zero, partners = eliminated;
  for (const std::string &field : positive)
    partners.emplace(field, Expression::call("max", {Expression::variable(field), 0}));
  Expression tangents;
  for (const std::string &field : fields_for(rate)) {
    // At 0 itself, the slope is that of the positive side.
    const Expression value = Expression::variable(field);
    const Expression dips = Expression::call("<", {value, 0});
    above_zero[field] = Expression::call("if", {dips, 0, value});

    const Expression slope =
        finite_slope(without_lags(rate), field).substitute({{field, 0}}).substitute(partners);
    for (const double sign : {-1, 1})
      if (fills_dips(factors, field, sign, true))
        tangents = tangents + Expression::call("if", {dips, value, 0}) *
                                  Expression::call(sign > 0 ? "max" : "min", {slope, 0});
  }
  return rate.substitute(above_zero) + tangents;
}

} // namespace bulksurf
