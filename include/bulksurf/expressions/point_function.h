#pragma once

#include <bulksurf/base/position.h>
#include <bulksurf/expressions/evaluator.h>

#include <vector>

namespace bulksurf {

/// Expressions in t, x, y, z and `material`, evaluated point by point. What depends on t alone is
/// computed in set_time().
class PointFunction {
public:
  explicit PointFunction(const std::vector<Expression> &expressions);

  void set_time(double t);

  /// The values of all expressions, until the next call.
  const double *operator()(const Position &position, unsigned int material = 0) {
    inputs[0] = position[0];
    inputs[1] = position[1];
    inputs[2] = position[2];
    inputs[3] = material;
    return evaluator.evaluate();
  }

private:
  static constexpr std::size_t n_fixed_inputs = 4;

  std::vector<Expression> time_parts;
  Evaluator time_evaluator;
  Evaluator evaluator;
  double *inputs;
};

} // namespace bulksurf
