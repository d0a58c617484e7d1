#include <bulksurf/expressions/evaluator.h>
#include <bulksurf/expressions/operations.h>

#include <fmt/format.h>
#include <muParser.h>

#include <cmath>
#include <list>
#include <stdexcept>

namespace bulksurf {

/// A list of muparser assignments to the slots v0, v1, ...: first the inputs, then the outputs,
/// then the subexpressions that are used more than once.
class Evaluator::Program {
public:
  Program(const std::vector<Expression> &outputs, const std::vector<Expression> &inputs)
      : slots(inputs.size() + outputs.size()), first_output(inputs.size()) {
    for (std::size_t i = 0; i < inputs.size(); ++i)
      slot_of.emplace(inputs[i], i);
    for (const Expression &output : outputs)
      count_uses(output);
    for (std::size_t i = 0; i < outputs.size(); ++i)
      assign(first_output + i, text_of(outputs[i]));
    for (const std::string &statements : chunks)
      compile(statements);
  }

  std::vector<double> slots;
  std::size_t first_output;
  std::list<mu::Parser> parsers;

private:
  // muparser refuses long expressions, so long ones are cut into statements and chunks.
  static constexpr std::size_t statement_length = 500;
  static constexpr std::size_t chunk_length = 2500;

  void count_uses(const Expression &e) {
    if (uses[e]++ == 0 && slot_of.count(e) == 0)
      for (const Expression &argument : e.arguments())
        count_uses(argument);
  }

  void assign(std::size_t slot, const std::string &text) {
    if (chunks.empty() || chunks.back().size() > chunk_length)
      chunks.emplace_back();
    chunks.back() += fmt::format("{}v{}={}", chunks.back().empty() ? "" : ",", slot, text);
  }

  std::size_t new_slot(const Expression &e) {
    slots.push_back(e.number());
    return slot_of[e] = slots.size() - 1;
  }

  std::string text_of(const Expression &e) {
    if (const auto known = slot_of.find(e); known != slot_of.end())
      return fmt::format("v{}", known->second);
    if (e.is_variable())
      throw std::logic_error("the variable '" + e.name() + "' has no value");
    if (e.is_number()) // in a slot: muparser cannot read infinities
      return fmt::format("v{}", new_slot(e));

    std::string text = operation_text(e);
    if (uses[e] == 1 && text.size() < statement_length)
      return text;
    const std::size_t slot = new_slot(e);
    assign(slot, text);
    return fmt::format("v{}", slot);
  }

  std::string operation_text(const Expression &e) {
    const std::vector<Expression> &x = e.arguments();
    if (e.name() == "^" && (x[1] == 2 || x[1] == 3)) // far cheaper than pow()
      return fmt::format("{}({})", x[1] == 2 ? "square" : "cube", text_of(x[0]));
    std::vector<std::string> texts;
    texts.reserve(x.size());
    for (const Expression &argument : x)
      texts.push_back(text_of(argument));
    if (e.name() == "if")
      return fmt::format("({}?{}:{})", texts[0], texts[1], texts[2]);
    if (find_operation(e.name())->is_function())
      return fmt::format("{}({})", e.name(), fmt::join(texts, ","));
    return fmt::format("({}{}{})", texts[0], e.name(), texts[1]);
  }

  void compile(const std::string &statements) {
    mu::Parser &parser = parsers.emplace_back();
    parser.ClearFun();
    for (const Operation &operation : operations())
      if (operation.is_function() && operation.unary != nullptr)
        parser.DefineFun(operation.name, operation.unary);
      else if (operation.is_function() && operation.binary != nullptr)
        parser.DefineFun(operation.name, operation.binary);
    parser.DefineFun(
        "square", +[](double a) { return a * a; });
    parser.DefineFun(
        "cube", +[](double a) { return a * a * a; });
    parser.SetVarFactory(
        [](const char *name, void *values) {
          return static_cast<double *>(values) + std::stoul(name + 1);
        },
        slots.data());
    try {
      parser.SetExpr(statements);
      parser.Eval();
    } catch (const mu::ParserError &error) {
      throw std::logic_error("muparser cannot compile an expression: " + error.GetMsg());
    }
  }

  std::map<Expression, std::size_t> slot_of;
  std::map<Expression, unsigned int> uses;
  std::vector<std::string> chunks;
};

Evaluator::Evaluator(const std::vector<Expression> &outputs, const std::vector<Expression> &inputs)
    : program(std::make_unique<Program>(outputs, inputs)) {}

Evaluator::Evaluator(Evaluator &&) noexcept = default;
Evaluator::~Evaluator() = default;

double *Evaluator::inputs() {
  return program->slots.data();
}

const double *Evaluator::evaluate() {
  for (const mu::Parser &parser : program->parsers)
    parser.Eval();
  return program->slots.data() + program->first_output;
}

} // namespace bulksurf
