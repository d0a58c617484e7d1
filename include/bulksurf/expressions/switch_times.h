#pragma once

#include <bulksurf/expressions/evaluator.h>
#include <bulksurf/expressions/intervals.h>

#include <list>
#include <optional>

namespace bulksurf {

/// Finds where the comparisons, `sign`, `floor`, `ceil`, `abs`, `min`, `max` and tables that depend
/// on t alone change their branch. Interval arithmetic finds the shortest pulse too.
/// Those in a part of the formula that is switched off may be left out.
class SwitchTimes {
public:
  explicit SwitchTimes(const std::vector<Expression> &expressions);

  /// The first switch lies between the ends of the result, which are neighbouring numbers or at
  /// most `resolution` apart.
  std::optional<Interval> first_in(Interval times, double resolution);

private:
  /// Of t alone.
  class Function {
  public:
    explicit Function(const Expression &e) : bounds(e), value({e}, {}, Evaluator::one_point) {}
    double at(double t);
    Interval on(const Interval &times) { return bounds({{}, times, {}, {}}).values; }

  private:
    IntervalEvaluator bounds;
    Evaluator value;
  };
  struct Branch {
    Function label; ///< Constant on each branch.
    Function gate;  ///< While this is 0, the branch has no effect.
  };
  class Search;

  std::list<Branch> branches;
};

} // namespace bulksurf
