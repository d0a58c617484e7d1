#include <bulksurf/expressions/array_evaluator.h>

#include <algorithm>
#include <stdexcept>

namespace bulksurf {

/// Gives each distinct subexpression one instruction, and reuses a block after its last reader.
class ArrayEvaluator::Compiler {
public:
  Compiler(ArrayEvaluator &target, const Expression &expression,
           const std::vector<Expression> &inputs)
      : target(target) {
    for (const Expression &input : inputs)
      block_of.emplace(input, new_block());
    block_of.emplace(Expression::variable("t"), new_block());
    ++readers[expression];
    expression.visit([&](const Expression &e) {
      if (block_of.count(e) != 0)
        return false;
      for (const Expression &argument : e.arguments())
        ++readers[argument];
      return true;
    });
    for (const Expression &input : inputs)
      target.is_used.push_back(readers.count(input) != 0);
    target.result = compile(expression);
  }

private:
  std::size_t new_block() {
    target.blocks.emplace_back();
    return target.blocks.size() - 1;
  }

  static Kind kind_of(const Expression &e) {
    static const std::map<std::string, Kind> kinds = {{"+", Kind::add},
                                                      {"-", Kind::subtract},
                                                      {"*", Kind::multiply},
                                                      {"/", Kind::divide},
                                                      {"if", Kind::choose}};
    if (e.name() == "^" && (e.arguments()[1] == 2 || e.arguments()[1] == 3))
      return e.arguments()[1] == 2 ? Kind::square : Kind::cube;
    return kinds.count(e.name()) != 0 ? kinds.at(e.name()) : Kind::call;
  }

  std::size_t compile(const Expression &e) {
    if (const auto known = block_of.find(e); known != block_of.end())
      return known->second;
    if (e.is_variable())
      throw std::logic_error("the variable '" + e.name() + "' has no value");
    if (e.is_number()) {
      target.blocks[block_of[e] = new_block()].fill(e.number());
      return block_of[e];
    }

    Instruction instruction{kind_of(e), find_operation(e.name()), 0, {}};
    std::transform(e.arguments().begin(), e.arguments().end(), instruction.arguments.begin(),
                   [&](const Expression &a) { return compile(a); });
    const bool in_time_alone = e.variables().size() == 1 && e.depends_on("t");
    if (in_time_alone || spare.empty())
      instruction.result = new_block();
    else {
      instruction.result = spare.back();
      spare.pop_back();
    }
    (in_time_alone ? target.for_each_time : target.for_each_block).push_back(instruction);
    if (!in_time_alone)
      temporaries.insert(e);
    for (const Expression &argument : e.arguments())
      if (--readers[argument] == 0 && temporaries.count(argument) != 0)
        spare.push_back(block_of[argument]);
    return block_of[e] = instruction.result;
  }

  ArrayEvaluator &target;
  std::map<Expression, std::size_t> block_of;
  std::map<Expression, unsigned int> readers;
  std::set<Expression> temporaries;
  std::vector<std::size_t> spare;
};

ArrayEvaluator::ArrayEvaluator(const Expression &expression,
                               const std::vector<Expression> &inputs) {
  const Compiler compiler(*this, expression, inputs);
}

void ArrayEvaluator::set_time(double t) {
  blocks[is_used.size()].fill(t);
  for (const Instruction &instruction : for_each_time)
    execute(instruction);
}

const ArrayEvaluator::Block &ArrayEvaluator::evaluate() {
  for (const Instruction &instruction : for_each_block)
    execute(instruction);
  return blocks[result];
}

void ArrayEvaluator::execute(const Instruction &instruction) {
  const Block &a = blocks[instruction.arguments[0]];
  const Block &b = blocks[instruction.arguments[1]];
  const Block &c = blocks[instruction.arguments[2]];
  const auto each = [&out = blocks[instruction.result]](const auto &value_at) {
    for (std::size_t i = 0; i < block_size; ++i)
      out[i] = value_at(i);
  };
  const Operation &operation = *instruction.operation;
  switch (instruction.kind) {
  case Kind::add:
    return each([&](std::size_t i) { return a[i] + b[i]; });
  case Kind::subtract:
    return each([&](std::size_t i) { return a[i] - b[i]; });
  case Kind::multiply:
    return each([&](std::size_t i) { return a[i] * b[i]; });
  case Kind::divide:
    return each([&](std::size_t i) { return a[i] / b[i]; });
  case Kind::square:
    return each([&](std::size_t i) { return a[i] * a[i]; });
  case Kind::cube:
    return each([&](std::size_t i) { return a[i] * a[i] * a[i]; });
  case Kind::choose:
    return each([&](std::size_t i) { return a[i] != 0 ? b[i] : c[i]; });
  case Kind::call:
    return each([&](std::size_t i) {
      return operation.unary != nullptr ? operation.unary(a[i]) : operation.binary(a[i], b[i]);
    });
  }
}

} // namespace bulksurf
