#include <bulksurf/base/hash.h>
#include <bulksurf/expressions/expression_parser.h>
#include <bulksurf/expressions/intervals.h>
#include <bulksurf/expressions/separation.h>
#include <bulksurf/expressions/switches.h>

#include <gtest/gtest.h>

#include <cmath>

namespace bulksurf {
namespace {

Expression formula_in_xytu(const std::string &text) {
  Scope scope;
  for (const char *name : {"x", "y", "t", "u"})
    scope.emplace(name, Expression::variable(name));
  return parse_expression(text, scope);
}

double value_at_xytu(const Expression &expression, const std::array<double, 4> &values) {
  return expression
      .substitute({{"x", values[0]}, {"y", values[1]}, {"t", values[2]}, {"u", values[3]}})
      .number();
}

TEST(Intervals, EncloseEveryOperation) {
  std::uint64_t draw = 0;
  const auto between = [&](const Interval &range) {
    return range.low + range.width() * random_at(1, draw++);
  };
  const Expression x = Expression::variable("x");
  const Expression y = Expression::variable("y");
  std::vector<Expression> expressions{x * x, formula_in_xytu("(-1)^floor(x)")};
  for (const Operation &operation : operations()) {
    std::vector<Expression> arguments{x, y, x + y};
    arguments.resize(operation.arity());
    expressions.push_back(Expression::call(operation.name, arguments));
  }
  for (const double power : {-2.0, -1.0, -0.5, 0.0, 2.0, 3.0})
    expressions.push_back(Expression::call("^", {x, power}));

  for (const Expression &expression : expressions) {
    IntervalEvaluator bounds(expression);
    for (unsigned int trial = 0; trial < 200; ++trial) {
      IntervalEvaluator::Arguments box{};
      for (Interval &side : box.x) {
        side.low = between({-4, 4});
        side.high = side.low + std::exp(between({-4, 2}));
      }
      const Interval range = bounds(box).values;
      const double value = value_at_xytu(expression, {between(box.x[0]), between(box.x[1]), 0, 0});
      const double rounding = 1e-12 * std::abs(value);
      EXPECT_FALSE(value < range.low - rounding || value > range.high + rounding)
          << expression.name();
    }
  }
}

TEST(Intervals, TellWhichComparisonsCutABox) {
  IntervalEvaluator patch(formula_in_xytu("if(abs(x) < 1 && y > 0, exp(x), 0)"));
  const auto jumps = [&](const Interval &x, const Interval &y) {
    return patch({{x, y, Interval()}, {}, {}, {}}).jumps;
  };
  EXPECT_EQ(jumps({-0.5, 0.5}, {1, 2}), 0U);
  EXPECT_EQ(jumps({0.5, 1.5}, {1, 2}), 1U);
  EXPECT_EQ(jumps({0.5, 1.5}, {-1, 2}), 3U);
  EXPECT_EQ(jumps({0.5, 1.5}, {-2, -1}), 0U);
}

TEST(Separation, KeepsTheValueAndTakesThePlaceOutOfTheRest) {
  for (const char *text : {"x*(1 - u)/(2 + t) - y*sin(t)", "if(x < 0.5 && u < 0.5, t*y, -u)",
                           "exp(u*if(x > y, 2, t))", "(x + t)*(y - u)", "if(t < 0.5, x, y*u)"}) {
    const Expression whole = formula_in_xytu(text);
    Expression sum;
    for (const Product &term : separate(whole)) {
      EXPECT_FALSE(term.place.depends_on("u") || term.place.depends_on("t")) << text;
      EXPECT_EQ(coordinates_of(term.rest), 0U) << text;
      sum = sum + term.place * term.rest;
    }
    for (std::uint64_t trial = 0; trial < 50; ++trial) {
      const std::array values{random_at(trial, 0), random_at(trial, 1), random_at(trial, 2),
                              random_at(trial, 3)};
      EXPECT_NEAR(value_at_xytu(sum, values), value_at_xytu(whole, values), 1e-13) << text;
    }
  }
}

TEST(Switches, LagOnlyWhereTheSourceJumps) {
  const auto lags = [](const char *text) {
    return with_jumps_lagged(formula_in_xytu(text), {{{0.5, 0.5, 0}, 1}}).depends_on(previous("u"));
  };
  for (const char *text : {"if(u < 350, 1e-3, 0) - 1e6*u", "sign(u)", "floor(u)", "(u > x)*t",
                           "if(abs(u - 300) < 1, 1, 0)"})
    EXPECT_TRUE(lags(text)) << text;
  for (const char *text : {"if(u > 350, 350 - u, 0)", "u*sign(u)", "max(u, 0)", "(u > x)*(u - x)^2",
                           "if(x < 1, u, 0)"})
    EXPECT_FALSE(lags(text)) << text;
}

} // namespace
} // namespace bulksurf
