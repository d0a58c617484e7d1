#pragma once

#include <bulksurf/base/position.h>
#include <bulksurf/expressions/evaluator.h>

namespace bulksurf {

/// Expressions in t, x, y, z and `material`, evaluated point by point.
class PointFunction {
public:
  explicit PointFunction(const std::vector<Expression> &expressions)
      : evaluator(expressions, variables_named({"x", "y", "z", "material"}), Evaluator::one_point),
        values(expressions.size()) {}

  void set_time(double t) { evaluator.set_time(t); }

  /// The values of all expressions, until the next call.
  const double *operator()(const Position &position, unsigned int material = 0) {
    for (unsigned int d = 0; d < 3; ++d)
      *evaluator.input(d) = position[d];
    *evaluator.input(3) = material;
    evaluator.evaluate();
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = *evaluator.output(k);
    return values.data();
  }

private:
  Evaluator evaluator;
  std::vector<double> values;
};

} // namespace bulksurf
