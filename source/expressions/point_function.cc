#include <bulksurf/expressions/point_function.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// The largest subexpressions that depend on t alone.
std::vector<Expression> parts_in_time(const std::vector<Expression> &expressions) {
  std::set<Expression> parts;
  for (const Expression &expression : expressions)
    expression.visit([&](const Expression &e) {
      if (e.variables() != std::set<std::string>{"t"})
        return true;
      parts.insert(e);
      return false;
    });
  return {parts.begin(), parts.end()};
}

std::vector<Expression> all_inputs(const std::vector<Expression> &time_parts) {
  std::vector<Expression> inputs;
  for (const char *name : {"x", "y", "z", "material"})
    inputs.push_back(Expression::variable(name));
  inputs.insert(inputs.end(), time_parts.begin(), time_parts.end());
  return inputs;
}

} // namespace

PointFunction::PointFunction(const std::vector<Expression> &expressions)
    : time_parts(parts_in_time(expressions)),
      time_evaluator(time_parts, {Expression::variable("t")}),
      evaluator(expressions, all_inputs(time_parts)), inputs(evaluator.inputs()) {
  set_time(0);
}

void PointFunction::set_time(double t) {
  *time_evaluator.inputs() = t;
  std::copy_n(time_evaluator.evaluate(), time_parts.size(), inputs + n_fixed_inputs);
}

} // namespace bulksurf
