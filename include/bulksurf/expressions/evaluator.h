#pragma once

#include <bulksurf/expressions/expression.h>

#include <memory>
#include <vector>

namespace bulksurf {

/// Evaluates expressions with muparser, each common subexpression once.
class Evaluator {
public:
  /// `inputs` are the variables, and any subexpressions whose values the caller supplies.
  Evaluator(const std::vector<Expression> &outputs, const std::vector<Expression> &inputs);
  Evaluator(Evaluator &&) noexcept;
  ~Evaluator();

  /// Where to put the inputs' values, in their order.
  double *inputs();

  /// The outputs' values, in their order.
  const double *evaluate();

private:
  class Program;
  std::unique_ptr<Program> program;
};

} // namespace bulksurf
