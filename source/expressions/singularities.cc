#include <bulksurf/expressions/derivative.h>
#include <bulksurf/expressions/singularities.h>
#include <bulksurf/expressions/switches.h>

#include <cmath>

namespace bulksurf {
namespace {

bool is_whole_number(const Expression &e) {
  return e.is_number() && e.number() == std::round(e.number());
}

bool is_root(const Expression &e) {
  const std::vector<Expression> &x = e.arguments();
  return e.name() == "sqrt" ||
         (e.name() == "^" && x[1].is_number() && x[1].number() > 0 && !is_whole_number(x[1]));
}

/// The argument of a logarithm in this factor, if that reads a field.
std::optional<Expression> under_a_logarithm(const Expression &factor) {
  std::optional<Expression> found;
  factor.visit([&](const Expression &e) {
    if ((e.name() == "log" || e.name() == "log10") && holds_field(e))
      found = e.arguments()[0];
    return !found;
  });
  return found;
}

/// The field whose 0 makes this product one of 0 and a logarithm, as in u log(K/u).
std::optional<Expression> field_of_limit(const Expression &e) {
  for (std::size_t k = 0; e.name() == "*" && k < 2; ++k)
    if (const std::optional<Expression> argument = under_a_logarithm(e.arguments()[k]))
      for (const std::string &field : fields_in(*argument))
        if (e.arguments()[1 - k].substitute({{field, 0}}) == 0)
          return Expression::variable(field);
  return std::nullopt;
}

/// Between two zeros of a polynomial lies one of its derivative, so the signs of all derivatives
/// tell the stretches between its zeros apart. A step across two poles then shows too.
void add_sides(const Expression &factor, const std::string &field, std::set<Expression> &sides) {
  if (factor.name() == "sin" || factor.name() == "cos") {
    const Expression turns =
        factor.arguments()[0] / std::acos(-1.0) + (factor.name() == "cos" ? 0.5 : 0);
    sides.insert(Expression::call("floor", {turns}) + 0.5);
    return;
  }
  constexpr unsigned int highest_degree = 4;
  std::vector<Expression> chain{factor};
  while (chain.back().depends_on(field) && chain.size() <= highest_degree)
    chain.push_back(derivative(chain.back(), field));
  chain.resize(chain.back().depends_on(field) ? 1 : chain.size() - 1);
  for (const Expression &link : chain)
    sides.insert(Expression::call("sign", {link}));
}

/// A square vanishes without a change of sign, so its base stands for it.
void add_factors(const Expression &e, const std::string &field, std::set<Expression> &sides) {
  if (!e.depends_on(field))
    return;
  const std::vector<Expression> &x = e.arguments();
  if (e.name() == "*")
    add_factors(x[1], field, sides);
  if (e.name() == "*" || e.name() == "/" || e.name() == "^" || e.name() == "abs")
    add_factors(x[0], field, sides);
  else if (e.name() != "exp" && e.name() != "cosh")
    add_sides(e, field, sides);
}

} // namespace

std::vector<Expression> singular_sides(const Expression &source, const std::string &field) {
  std::set<Expression> parts;
  source.visit([&](const Expression &e) {
    if (!e.depends_on(field))
      return false;
    const std::string &name = e.name();
    const std::vector<Expression> &x = e.arguments();
    if (name == "/")
      add_factors(x[1], field, parts);
    else if (name == "sqrt" || name == "log" || name == "log10" ||
             (name == "^" && (!is_whole_number(x[1]) || x[1].number() < 0)))
      add_factors(x[0], field, parts);
    else if (name == "asin" || name == "acos" || name == "atanh" || name == "acosh")
      add_factors((x[0] - 1) * (x[0] + 1), field, parts);
    else if (name == "tan")
      add_factors(Expression::call("cos", x), field, parts);
    return true;
  });
  return {parts.begin(), parts.end()};
}

Expression with_roots_continued(const Expression &source) {
  std::map<Expression, Expression> continued;
  source.visit([&](const Expression &e) {
    if (!holds_field(e))
      return false;
    const std::optional<Expression> field = field_of_limit(e);
    if (!is_root(e) && !field)
      return true;
    std::vector<Expression> x = e.arguments();
    std::transform(x.begin(), x.end(), x.begin(), with_roots_continued);
    const Expression vanishes =
        field ? Expression::call("==", {*field, 0}) : Expression::call("<=", {x[0], 0});
    continued[e] = Expression::call("if", {vanishes, 0, Expression::call(e.name(), x)});
    return false;
  });
  return source.replace(continued);
}

Expression finite_slope(const Expression &source, const std::string &field) {
  const std::vector<Expression> &x = source.arguments();
  if (source.depends_on(field) && (source.name() == "+" || source.name() == "-"))
    return Expression::call(source.name(), {finite_slope(x[0], field), finite_slope(x[1], field)});
  const Expression slope = derivative(source, field);
  const Expression is_finite = Expression::call("<", {Expression::call("abs", {slope}), HUGE_VAL});
  return Expression::call("if", {is_finite, slope, 0});
}

} // namespace bulksurf
