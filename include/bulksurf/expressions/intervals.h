// Bounds on the values of an expression in a box.
#pragma once

#include <bulksurf/expressions/expression.h>
#include <bulksurf/expressions/operations.h>

#include <array>

namespace bulksurf {

struct Interval {
  double low = 0;
  double high = 0;

  bool is_point() const { return low == high; }
  double width() const { return high - low; }
  double largest_size() const { return std::max(-low, high); }

  /// Holds nothing, until something is included.
  static Interval empty();
  void include(const Interval &other);
  void include(double value) { include({value, value}); }
};

/// A set of the coordinates x, y and z, as the bits 0, 1 and 2.
using Coordinates = unsigned int;
Coordinates coordinates_of(const Expression &expression);

/// Bounds an expression over a box of its variables by interval arithmetic. Unlike sampling, this
/// cannot miss a small spot. The bounds may be too wide, and they ignore rounding.
class IntervalEvaluator {
public:
  struct Arguments {
    std::array<Interval, 3> x;
    Interval t, material, u;
    std::vector<Interval> fields{};
  };

  struct Bounds {
    Interval values;
    Coordinates jumps = 0; ///< Those of the comparisons that may switch it within the box.
  };

  /// `fields` names further variables, and may give u a place among them.
  explicit IntervalEvaluator(const Expression &expression,
                             const std::vector<std::string> &fields = {});

  Bounds operator()(const Arguments &arguments);

private:
  using Rule = Interval (*)(const Operation &, const Interval &, const Interval &);
  struct Instruction {
    const Operation *operation;
    Rule rule; ///< Null for `if`.
    std::array<std::size_t, 3> arguments;
    std::size_t result;
    Coordinates switches_in;
  };

  std::size_t compile(const Expression &expression, std::map<Expression, std::size_t> &slot_of);

  std::vector<Bounds> slots;
  std::vector<Instruction> program;
  std::size_t result = 0;
};

} // namespace bulksurf
