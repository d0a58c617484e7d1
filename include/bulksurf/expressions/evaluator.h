#pragma once

#include <bulksurf/expressions/expression.h>
#include <bulksurf/expressions/operations.h>
#include <bulksurf/kernels/array_math.h>

#include <array>
#include <optional>

namespace bulksurf {

/// Evaluates expressions one operation after the other, each common subexpression once. What
/// depends on t alone is computed in set_time().
class Evaluator {
public:
  /// How many points one call takes. In a block, the operations cost far more than choosing them.
  enum Width : std::size_t { one_point = 1, block = 128 };

  /// `inputs` are the variables but t, and any subexpressions whose values the caller supplies.
  Evaluator(const std::vector<Expression> &outputs, const std::vector<Expression> &inputs,
            Width width);

  void set_time(double t);
  /// Where to put the values of an input.
  double *input(std::size_t index) { return &values[index * width]; }
  /// Gives an input the values at n points from `start` on, if it is used.
  template <typename ValueAt>
  void supply(std::size_t index, std::size_t start, std::size_t n, const ValueAt &value_at) {
    for (std::size_t i = 0, count = is_used[index] ? n : 0; i < count; ++i)
      input(index)[i] = value_at(start + i);
  }
  void evaluate() { run(for_each_call); }
  const double *output(std::size_t index = 0) const { return &values[results[index]]; }

private:
  enum class Kind { add, subtract, multiply, divide, square, cube, choose, unary, binary, look_up };
  struct Instruction {
    Kind kind;
    const Operation *operation;
    /// Places in `values`.
    std::size_t result;
    std::array<std::size_t, 3> arguments;
    std::optional<ArrayOperation> kernel; ///< If one does it for a block.
  };
  class Compiler;

  void run(const std::vector<Instruction> &program);
  template <std::size_t n_points>
  void execute(const std::vector<Instruction> &program);

  Width width;
  /// `width` for each input, for t, and then for constants and intermediate results.
  std::vector<double> values;
  std::vector<bool> is_used;
  std::vector<Instruction> for_each_time, for_each_call;
  std::vector<std::size_t> results;
};

/// The variables of these names.
std::vector<Expression> variables_named(const std::vector<std::string> &names);

} // namespace bulksurf
