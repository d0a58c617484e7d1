#pragma once

#include <bulksurf/expressions/expression.h>
#include <bulksurf/expressions/operations.h>

#include <array>

namespace bulksurf {

/// Evaluates an expression for a block of points at a time, one operation after the other.
///
/// This is for sources at the nodes, where muparser, which interprets the expression anew for each
/// point, would take as long as the solver. What depends on t alone is computed in set_time().
class ArrayEvaluator {
public:
  static constexpr std::size_t block_size = 128;
  using Block = std::array<double, block_size>;

  /// `inputs` are the variables but t, and any subexpressions whose values the caller supplies.
  ArrayEvaluator(const Expression &expression, const std::vector<Expression> &inputs);

  void set_time(double t);

  /// Where to put the values of an input; null if the expression does not use it.
  double *input(std::size_t index) { return is_used[index] ? blocks[index].data() : nullptr; }

  const Block &evaluate();

private:
  enum class Kind { add, subtract, multiply, divide, square, cube, choose, call };
  struct Instruction {
    Kind kind;
    const Operation *operation;
    std::size_t result;
    std::array<std::size_t, 3> arguments;
  };
  class Compiler;

  void execute(const Instruction &instruction);

  std::vector<Block> blocks; ///< The inputs, t, then constants and intermediate results.
  std::vector<bool> is_used;
  std::vector<Instruction> for_each_time, for_each_block;
  std::size_t result = 0;
};

} // namespace bulksurf
