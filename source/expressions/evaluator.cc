#include <bulksurf/expressions/evaluator.h>

#include <algorithm>
#include <stdexcept>

namespace bulksurf {

/// Gives each distinct subexpression one instruction, and reuses a place after its last reader.
class Evaluator::Compiler {
public:
  Compiler(Evaluator &target, const std::vector<Expression> &outputs,
           const std::vector<Expression> &inputs)
      : target(target) {
    for (const Expression &input : inputs)
      place_of.emplace(input, new_place());
    place_of.emplace(Expression::variable("t"), new_place());

    for (const Expression &output : outputs)
      count_reader(output);
    for (const Expression &input : inputs)
      target.is_used.push_back(readers.count(input) != 0);
    for (const Expression &output : outputs)
      target.results.push_back(compile(output));
  }

private:
  std::size_t new_place(double value = 0) {
    target.values.insert(target.values.end(), target.width, value);
    return target.values.size() - target.width;
  }

  void count_reader(const Expression &e) {
    if (readers[e]++ == 0 && place_of.count(e) == 0)
      for (const Expression &argument : e.arguments())
        count_reader(argument);
  }

  static Kind kind_of(const Expression &e) {
    static const std::map<std::string, Kind> kinds = {{"+", Kind::add},
                                                      {"-", Kind::subtract},
                                                      {"*", Kind::multiply},
                                                      {"/", Kind::divide},
                                                      {"if", Kind::choose}};
    if (e.name() == "^" &&
        (e.arguments()[1] == 2 || e.arguments()[1] == 3)) // far cheaper than pow()
      return e.arguments()[1] == 2 ? Kind::square : Kind::cube;
    if (const auto kind = kinds.find(e.name()); kind != kinds.end())
      return kind->second;
    if (table_of(e) != nullptr)
      return Kind::look_up;
    return e.arguments().size() == 1 ? Kind::unary : Kind::binary;
  }

  static std::optional<ArrayOperation> kernel_of(const Expression &e) {
    using Op = ArrayOperation;
    static const std::map<std::string, Op> kernels = {
        {"+", Op::add},    {"-", Op::subtract}, {"*", Op::multiply},
        {"/", Op::divide}, {"sqrt", Op::root},  {"exp", Op::exponential}};
    const auto kernel = kernels.find(e.name());
    return kernel != kernels.end() ? std::optional(kernel->second) : std::nullopt;
  }

  std::size_t compile(const Expression &e) {
    if (const auto known = place_of.find(e); known != place_of.end())
      return known->second;
    if (e.is_variable())
      throw std::logic_error("the variable '" + e.name() + "' has no value");
    if (e.is_number())
      return place_of[e] = new_place(e.number());

    Instruction instruction{kind_of(e), find_operation(e.name()), 0, {}, kernel_of(e)};
    std::transform(e.arguments().begin(), e.arguments().end(), instruction.arguments.begin(),
                   [&](const Expression &a) { return compile(a); });
    const bool in_time_alone = e.variables().size() == 1 && e.depends_on("t");
    if (in_time_alone || spare.empty())
      instruction.result = new_place();
    else {
      instruction.result = spare.back();
      spare.pop_back();
    }
    (in_time_alone ? target.for_each_time : target.for_each_call).push_back(instruction);
    if (!in_time_alone)
      temporaries.insert(e);
    for (const Expression &argument : e.arguments())
      if (--readers[argument] == 0 && temporaries.count(argument) != 0)
        spare.push_back(place_of[argument]);
    return place_of[e] = instruction.result;
  }

  Evaluator &target;
  std::map<Expression, std::size_t> place_of;
  std::map<Expression, unsigned int> readers;
  std::set<Expression> temporaries;
  std::vector<std::size_t> spare;
};

Evaluator::Evaluator(const std::vector<Expression> &outputs, const std::vector<Expression> &inputs,
                     Width width)
    : width(width) {
  const Compiler compiler(*this, outputs, inputs);
  set_time(0);
}

void Evaluator::set_time(double t) {
  std::fill_n(input(is_used.size()), width, t);
  run(for_each_time);
}

template <std::size_t n_points>
void Evaluator::execute(const std::vector<Instruction> &program) {
  double *const start = values.data();
  for (const Instruction &instruction : program) {
    const double *a = start + instruction.arguments[0];
    const double *b = start + instruction.arguments[1];
    const double *c = start + instruction.arguments[2];
    if (n_points == block && instruction.kernel) {
      apply_to_arrays(*instruction.kernel, n_points, start + instruction.result, a, b);
      continue;
    }
    const auto each = [out = start + instruction.result](const auto &value_at) {
      for (std::size_t i = 0; i < n_points; ++i)
        out[i] = value_at(i);
    };
    switch (instruction.kind) {
    case Kind::add:
      each([&](std::size_t i) { return a[i] + b[i]; });
      break;
    case Kind::subtract:
      each([&](std::size_t i) { return a[i] - b[i]; });
      break;
    case Kind::multiply:
      each([&](std::size_t i) { return a[i] * b[i]; });
      break;
    case Kind::divide:
      each([&](std::size_t i) { return a[i] / b[i]; });
      break;
    case Kind::square:
      each([&](std::size_t i) { return a[i] * a[i]; });
      break;
    case Kind::cube:
      each([&](std::size_t i) { return a[i] * a[i] * a[i]; });
      break;
    case Kind::choose:
      each([&](std::size_t i) { return a[i] != 0 ? b[i] : c[i]; });
      break;
    case Kind::unary:
      each([&, f = instruction.operation->unary](std::size_t i) { return f(a[i]); });
      break;
    case Kind::look_up:
      each([&](std::size_t i) { return instruction.operation->of(a[i]); });
      break;
    case Kind::binary:
      each([&, f = instruction.operation->binary](std::size_t i) { return f(a[i], b[i]); });
      break;
    }
  }
}

void Evaluator::run(const std::vector<Instruction> &program) {
  width == one_point ? execute<one_point>(program) : execute<block>(program);
}

std::vector<Expression> variables_named(const std::vector<std::string> &names) {
  std::vector<Expression> variables(names.size());
  std::transform(names.begin(), names.end(), variables.begin(), Expression::variable);
  return variables;
}

} // namespace bulksurf
