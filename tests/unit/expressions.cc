#include <bulksurf/expressions/derivative.h>
#include <bulksurf/expressions/evaluator.h>
#include <bulksurf/expressions/expression_parser.h>
#include <bulksurf/expressions/point_function.h>

#include "support.h"

#include <fmt/format.h>
#include <muParser.h>

#include <random>

namespace bulksurf {
namespace {

Expression parsed(const std::string &text) {
  return parse_expression(text, {{"t", Expression::variable("t")},
                                 {"x", Expression::variable("x")},
                                 {"y", Expression::variable("y")}});
}

double by_points(const Expression &expression, double t, double x, double y) {
  PointFunction function({expression});
  function.set_time(t);
  return *function({x, y, 0});
}

double by_blocks(const Expression &expression, double t, double x, double y) {
  Evaluator evaluator({expression}, variables_named({"x", "y"}), Evaluator::block);
  evaluator.set_time(t);
  evaluator.input(0)[5] = x;
  evaluator.input(1)[5] = y;
  evaluator.evaluate(); // a second block must not see what the first left behind
  evaluator.evaluate();
  return evaluator.output()[5];
}

/// Text with few parentheses, so that precedence matters, and with finite values near the origin.
std::string random_formula(std::mt19937 &chance, unsigned int depth) {
  static const std::vector<std::string> leaves = {"x", "y", "t", "2", "0.75", "3e-1", "x", "y"};
  static const std::vector<std::string> patterns = {"{0} + {1}",
                                                    "{0} - {1}",
                                                    "{0} * {1}",
                                                    "({0})*({1})",
                                                    "{0}/(2 + ({1})^2)",
                                                    "(-x^2 + {0})",
                                                    "({0})^3",
                                                    "(2^-y^2*{0})",
                                                    "(1 + ({0})^2)^-1.5",
                                                    "1.5^sin({0})",
                                                    "cos({0})",
                                                    "exp(-({0})^2)",
                                                    "sqrt(1 + ({0})^2)",
                                                    "tanh({0})",
                                                    "atan({0})",
                                                    "log10(2 + sin({0}))",
                                                    "ln(2 + cos({0}))",
                                                    "asinh({0})",
                                                    "asin(sin({0})/2)",
                                                    "abs({0})",
                                                    "min({0}, {1})",
                                                    "max({0}, {1})",
                                                    "erf({0})",
                                                    "erfc({0})",
                                                    "atan2({0}, 2 + sin({1}))",
                                                    "if(x < y && t >= 0.3 || y > 0.9, {0}, {1})"};
  if (depth == 0)
    return leaves[chance() % leaves.size()];
  const std::string first = random_formula(chance, depth - 1);
  const std::string second = random_formula(chance, chance() % depth);
  return fmt::format(fmt::runtime(patterns[chance() % patterns.size()]), first, second);
}

/// The text itself, by a parser and an evaluator that share nothing with the program's.
double by_muparser_alone(const std::string &text, double t, double x, double y) {
  mu::Parser parser;
  parser.DefineVar("t", &t);
  parser.DefineVar("x", &x);
  parser.DefineVar("y", &y);
  parser.DefineFun(
      "erf", +[](double a) { return std::erf(a); });
  parser.DefineFun(
      "erfc", +[](double a) { return std::erfc(a); });
  parser.DefineFun(
      "if", +[](double c, double a, double b) { return c != 0 ? a : b; });
  parser.SetExpr(text);
  return parser.Eval();
}

TEST(Expressions, HaveTheirValues) {
  const std::vector<std::pair<std::string, double>> cases = {{"1/3", 1.0 / 3},
                                                             {"-x^2", -4},
                                                             {"2^3^2", 512},
                                                             {"x**-1", 0.5},
                                                             {"2*-x", -4},
                                                             {"8/x/2", 2},
                                                             {"1 - x - 3", -4},
                                                             {"cos(pi)", -1},
                                                             {"SIN(Pi/2)", 1},
                                                             {"log(exp(x))", 2},
                                                             {"erf(x/2)", 0.8427007929497149},
                                                             {"if(x > 1, 5, sqrt(-x))", 5},
                                                             {".5e1 + 1.", 6},
                                                             {"pow(x, 3)", 8},
                                                             {"mod(5*x + 1, 3)", 2},
                                                             {"mod(-x/4, 3)", 2.5},
                                                             {"Mod(x, -3)", -1},
                                                             {"(x == 2) + (x != 2)", 1},
                                                             {"x/4 && x/8", 1},
                                                             {"floor(-x/4) + sign(x)", 0}};
  for (const auto &[text, value] : cases) {
    EXPECT_DOUBLE_EQ(by_points(parsed(text), 0, 2, 0), value) << text;
    EXPECT_DOUBLE_EQ(by_blocks(parsed(text), 0, 2, 0), value) << text;
  }
}

TEST(Expressions, MistakesAreNamed) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"0,5", "point"},
      {"(0,5)*x", "point"},
      {"exp(0,5)", "point"},
      {"max(0,5, x)", "point"},
      {"2x", "operator"},
      {"x = 1", "operator"},
      {"sin(x", "')'"},
      {"x +", "ends"},
      {"sqr(x)", "did you mean 'sqrt'"},
      {"X", "did you mean 'x'"},
      {"1 < x < 2", "chain"},
      {"1e999", "range"},
      {"2 \xE2\x88\x92 x", "ASCII"},
      {"1 000", "operator"},
      {"1.000.000", "operator"},
      {std::string(200, '(') + "1" + std::string(200, ')'), "nested"},
      {std::string(5000, '-') + "1", "nested"},
      {std::string(30000, '1'), "limit"}};
  for (const auto &[text, cause] : cases)
    EXPECT_TRUE(mentions(input_error_of([&text = text] { parsed(text); }), {cause}))
        << text.substr(0, 40);
}

TEST(Expressions, GinacAndMuparserReadThemAlike) {
  std::mt19937 chance(1);
  for (unsigned int trial = 0; trial < 400; ++trial) {
    const std::string text = random_formula(chance, 1 + trial % 5);
    const double t = static_cast<double>(chance() % 1000) / 1001 + 1e-4;
    const double x = static_cast<double>(chance() % 1000) / 503 - 0.9871;
    const double y = static_cast<double>(chance() % 1000) / 499 - 1.0113;
    const Expression expression = parsed(text);
    const double value = by_muparser_alone(text, t, x, y);
    const double tolerance = 1e-10 * (1 + std::abs(value));
    EXPECT_NEAR(by_points(expression, t, x, y), value, tolerance) << text;
    EXPECT_NEAR(by_blocks(expression, t, x, y), value, tolerance) << text;
    EXPECT_NEAR(by_points(normal_form(expression), t, x, y), value, tolerance) << text;

    const double slope =
        (by_muparser_alone(text, t, x + 1e-6, y) - by_muparser_alone(text, t, x - 1e-6, y)) / 2e-6;
    EXPECT_NEAR(by_blocks(derivative(expression, "x"), t, x, y), slope,
                1e-6 * (1 + std::abs(slope) + std::abs(value)))
        << text;
  }
}

TEST(Expressions, ThatShareTheirPartsKeepTheirOwnValues) {
  PointFunction function(
      {parsed("x*y"), parsed("(x*y + 1)*(x*y + t)"), parsed("y"), 7, parsed("x*y"), parsed("2*t")});
  function.set_time(4);
  const double *values = function({2, 3, 0});
  EXPECT_EQ(std::vector<double>(values, values + 6), (std::vector<double>{6, 70, 3, 7, 6, 8}));
}

TEST(Expressions, MayBeAsLongAsTheLimitAllows) {
  std::string text = "0";
  double slope = 0;
  for (int k = 1; text.size() < 19000; ++k) {
    text += fmt::format("+sin({}*x)", k);
    slope += k * std::cos(k * 0.25);
  }
  EXPECT_NEAR(by_points(derivative(parsed(text), "x"), 0, 0.25, 0), slope, 1e-8);
  EXPECT_NEAR(by_blocks(derivative(parsed(text), "x"), 0, 0.25, 0), slope, 1e-8);
}

} // namespace
} // namespace bulksurf
