#include <bulksurf/expressions/derivative.h>
#include <bulksurf/expressions/smearing.h>
#include <bulksurf/expressions/switches.h>
#include <bulksurf/expressions/table.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// In which share of the spread this is positive.
Expression positive_share(const Expression &level) {
  Expression width = 1e-300;
  for (const std::string &field : fields_in(level))
    width = width + Expression::call("abs", {derivative(level, field)}) *
                        Expression::variable(spread(field));
  return Expression::call("min", {Expression::call("max", {0.5 + level / width, 0}), 1});
}

class Smearer {
public:
  Expression operator()(const Expression &e) {
    if (e.is_smooth() || !holds_field(e))
      return e;
    if (const auto known = done.find(e); known != done.end())
      return known->second;
    return done[e] = smear(e);
  }

private:
  Expression smear(const Expression &e) {
    const std::string &name = e.name();
    const std::vector<Expression> &x = e.arguments();
    if (name[0] == '<' || name[0] == '>')
      return positive_share(name[0] == '>' ? x[0] - x[1] : x[1] - x[0]);
    if (name == "sign")
      return 2 * positive_share(x[0]) - 1;
    if (const Table *table = table_of(e)) {
      Expression sum = e;
      for (const auto &[at, height] : table->jumps())
        sum = sum + height * (positive_share(x[0] - at) - Expression::call(">=", {x[0], at}));
      return sum;
    }
    std::vector<Expression> y = x;
    std::transform(x.begin(), x.end(), y.begin(), std::ref(*this));
    if ((name == "&&" || name == "||") && is_condition(x[0]) && is_condition(x[1]))
      return Expression::call(name == "&&" ? "min" : "max", y);
    if (name != "if" || !is_condition(x[0]) || y[0] == x[0])
      return Expression::call(name, y);
    // A branch may have no value far from where it holds.
    const Expression mean = y[0] * y[1] + (1 - y[0]) * y[2];
    return Expression::call(
        "if", {Expression::call(">=", {y[0], 1}), y[1],
               Expression::call("if", {Expression::call("<=", {y[0], 0}), y[2], mean})});
  }

  std::map<Expression, Expression> done;
};

} // namespace

Expression with_jumps_smeared(const Expression &expression) {
  return Smearer()(expression);
}

} // namespace bulksurf
