#include <bulksurf/base/errors.h>
#include <bulksurf/expressions/derivative.h>
#include <bulksurf/expressions/operations.h>

#include <deal.II/base/numbers.h>

#include <ginac/ginac.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

using GiNaC::ex;

/// if(condition, a, b) as a GiNaC function; its derivative is if(condition, a', b').
ex branch(const ex &condition, const ex &a, const ex &b) {
  static const unsigned int serial =
      GiNaC::function::register_new(GiNaC::function_options("if", 3).expl_derivative_func(
          +[](const ex &c, const ex &first, const ex &second, const GiNaC::symbol &variable) {
            return branch(c, first.diff(variable), second.diff(variable));
          }));
  return a.is_equal(b) ? a : ex(GiNaC::function(serial, condition, a, b));
}

/// erf and erfc, which GiNaC lacks.
ex error_function(const std::string &name, const ex &x) {
  static const auto slope = [](const ex &a) {
    return ex(2 / std::sqrt(dealii::numbers::PI)) * GiNaC::exp(-a * a);
  };
  static const unsigned int erf =
      GiNaC::function::register_new(GiNaC::function_options("erf", 1).derivative_func(
          +[](const ex &a, unsigned int) -> ex { return slope(a); }));
  static const unsigned int erfc =
      GiNaC::function::register_new(GiNaC::function_options("erfc", 1).derivative_func(
          +[](const ex &a, unsigned int) -> ex { return -slope(a); }));
  return GiNaC::function(name == "erf" ? erf : erfc, x);
}

/// table(value, slope, x) stands for the first of two functions at x, and its derivative for the
/// second. A slope is constant between the rows, and so has 0 for its own.
ex look_up(const ex &function, const ex &slope, const ex &x) {
  static const unsigned int serial = GiNaC::function::register_new(
      GiNaC::function_options("table", 3)
          .expl_derivative_func(
              +[](const ex &, const ex &next, const ex &a, const GiNaC::symbol &variable) {
                return look_up(next, 0, a) * a.diff(variable);
              }));
  return function.is_zero() ? function : ex(GiNaC::function(serial, function, slope, x));
}

/// Carries expressions to GiNaC and back.
class Translator {
public:
  /// A variable, or a piecewise constant that GiNaC need not look into.
  const GiNaC::symbol &symbol(const Expression &e) {
    const auto [entry, is_new] = symbols.try_emplace(e);
    if (is_new)
      expressions.emplace(entry->second, e);
    return entry->second;
  }

  ex to_ginac(const Expression &e) {
    if (const auto known = translations.find(e); known != translations.end())
      return known->second;
    return translations[e] = translate(e);
  }

  Expression from_ginac(const ex &e) {
    if (const auto known = expressions.find(e); known != expressions.end())
      return known->second;
    return expressions[e] = translate(e);
  }

private:
  ex translate(const Expression &e) {
    if (e.is_number() && std::abs(e.number()) < 1e9 && e.number() == std::round(e.number()))
      return static_cast<long>(e.number());
    if (e.is_number() && std::isfinite(e.number()))
      return GiNaC::numeric(e.number());
    if (e.arguments().empty())
      return symbol(e);
    const std::string &name = e.name();
    if (!find_operation(name)->smooth)
      return translate_piecewise(e);

    GiNaC::exvector x;
    for (const Expression &argument : e.arguments())
      x.push_back(to_ginac(argument));
    if (name == "+" || name == "-")
      return name == "+" ? x[0] + x[1] : x[0] - x[1];
    if (name == "*" || name == "/")
      return name == "*" ? x[0] * x[1] : x[0] / x[1];
    if (name == "^" || name == "sqrt")
      return name == "^" ? GiNaC::pow(x[0], x[1]) : GiNaC::sqrt(x[0]);
    if (name == "log10")
      return GiNaC::log(x[0]) / std::log(10.0);
    if (name == "erf" || name == "erfc")
      return error_function(name, x[0]);
    return GiNaC::function(GiNaC::function::find_function(name, x.size()), x);
  }

  ex translate_piecewise(const Expression &e) {
    const auto choose = [&](const Expression &condition, const Expression &a, const Expression &b) {
      return branch(symbol(condition), to_ginac(a), to_ginac(b));
    };
    const std::vector<Expression> &x = e.arguments();
    if (const Table *table = table_of(e)) {
      const auto aspect = [&](Aspect which) {
        return symbol(Expression::variable(aspect_of(*table, which).name));
      };
      return find_operation(e.name())->aspect == Aspect::value
                 ? look_up(aspect(Aspect::value), aspect(Aspect::slope), to_ginac(x[0]))
                 : look_up(aspect(Aspect::slope), 0, to_ginac(x[0]));
    }
    if (e.name() == "if")
      return choose(x[0].is_smooth() ? Expression::call("!=", {x[0], 0}) : x[0], x[1], x[2]);
    if (e.name() == "abs")
      return choose(Expression::call("<", {x[0], 0}), -x[0], x[0]);
    if (e.name() == "min" || e.name() == "max")
      return choose(Expression::call(e.name() == "min" ? "<" : ">", x), x[0], x[1]);
    return symbol(e);
  }

  Expression translate(const ex &e) {
    if (GiNaC::is_a<GiNaC::numeric>(e) || GiNaC::is_a<GiNaC::constant>(e)) {
      const auto value = GiNaC::ex_to<GiNaC::numeric>(e.evalf());
      return value.is_real() ? value.to_double() : std::nan("");
    }
    std::vector<Expression> x;
    for (const ex &operand : e)
      x.push_back(from_ginac(operand));
    if (GiNaC::is_a<GiNaC::power>(e))
      return x[1] == 0.5 ? Expression::call("sqrt", {x[0]}) : Expression::call("^", x);
    if (GiNaC::is_a<GiNaC::function>(e) && GiNaC::ex_to<GiNaC::function>(e).get_name() == "table")
      return Expression::call(x[0].name(), {x[2]});
    if (GiNaC::is_a<GiNaC::function>(e))
      return Expression::call(GiNaC::ex_to<GiNaC::function>(e).get_name(), x);

    // Terms with the same variables go together, so that those in t alone are folded.
    std::map<std::set<std::string>, Expression> groups;
    const bool is_sum = GiNaC::is_a<GiNaC::add>(e);
    const auto combine = [&](const Expression &a, const Expression &b) {
      return is_sum ? a + b : a * b;
    };
    const Expression neutral = is_sum ? 0 : 1;
    std::sort(x.begin(), x.end());
    for (const Expression &term : x) {
      Expression &group = groups.try_emplace(term.variables(), neutral).first->second;
      group = combine(group, term);
    }
    Expression result = neutral;
    for (const auto &group : groups)
      result = combine(result, group.second);
    return result;
  }

  std::map<Expression, GiNaC::symbol> symbols;
  std::map<Expression, ex> translations;
  std::map<ex, Expression, GiNaC::ex_is_less> expressions;
};

Expression nth_derivative(const Expression &expression, const std::string &variable,
                          unsigned int n) {
  // One translator for all, since GiNaC orders terms by the identity of its symbols.
  static Translator translator;
  try {
    return translator.from_ginac(
        translator.to_ginac(expression).diff(translator.symbol(Expression::variable(variable)), n));
  } catch (const std::exception &error) {
    throw InputError(std::string("an expression cannot be differentiated: ") + error.what());
  }
}

} // namespace

Expression derivative(const Expression &expression, const std::string &variable) {
  return expression.depends_on(variable) ? nth_derivative(expression, variable, 1) : 0;
}

std::array<Expression, 3> gradient(const Expression &expression) {
  return {derivative(expression, "x"), derivative(expression, "y"), derivative(expression, "z")};
}

Expression normal_form(const Expression &expression) {
  return nth_derivative(expression, "x", 0);
}

} // namespace bulksurf
