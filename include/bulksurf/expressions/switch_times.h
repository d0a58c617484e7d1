#pragma once

#include <bulksurf/expressions/evaluator.h>
#include <bulksurf/expressions/intervals.h>

#include <optional>

namespace bulksurf {

/// Finds where the comparisons, `sign`, `floor`, `ceil`, `abs`, `min`, `max` and tables that depend
/// on t alone change their branch. Interval arithmetic finds the shortest pulse too.
class SwitchTimes {
public:
  explicit SwitchTimes(const std::vector<Expression> &expressions);

  /// The first switch lies between the ends of the result, which are neighbouring numbers or at
  /// most `resolution` apart.
  std::optional<Interval> first_in(Interval times, double resolution);

private:
  /// A function of t that is constant on each branch.
  struct Branch {
    IntervalEvaluator bounds;
    Evaluator value;
  };
  class Search;

  std::vector<Branch> branches;
};

} // namespace bulksurf
