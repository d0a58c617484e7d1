#include <bulksurf/expressions/operations.h>
#include <bulksurf/expressions/switch_times.h>

#include <cmath>

namespace bulksurf {

class SwitchTimes::Search {
public:
  Search(Branch &branch, const Interval &times, double resolution)
      : branch(branch), first(value_at(times.low)), resolution(resolution), whole(times.width()) {}

  /// The branch must be the first one at `from`.
  std::optional<Interval> in(double from, double to) {
    const double last = value_at(to);
    const bool differs = last != first && !(std::isnan(last) && std::isnan(first));
    if (!differs &&
        (to - from <= overlooked || branch.bounds({{}, {from, to}, {}, {}}).values.is_point()))
      return std::nullopt;
    const double middle = from + (to - from) / 2;
    if (to - from <= resolution || middle <= from || middle >= to)
      return differs ? std::optional(Interval{from, to}) : std::nullopt;

    // Some bounds never decide, as those of t - t > 0. Samples then take over, ever farther apart.
    if (++halvings % 1024 == 0)
      overlooked = std::max(64 * overlooked, 1e-12 * whole);
    const std::optional<Interval> found = in(from, middle);
    return found ? found : in(middle, to);
  }

private:
  double value_at(double t) {
    branch.value.set_time(t);
    return *branch.value.output();
  }

  Branch &branch;
  double first, resolution, whole;
  double overlooked = 0;
  unsigned int halvings = 0;
};

SwitchTimes::SwitchTimes(const std::vector<Expression> &expressions) {
  std::set<Expression> found;
  for (const Expression &expression : expressions)
    expression.visit([&](const Expression &e) {
      if (e.is_smooth() || !e.depends_on("t"))
        return false;
      if (e.variables().size() > 1)
        return true;
      if (is_switch(e))
        found.insert(e);
      else if (const Table *table = table_of(e))
        found.insert(Expression::call(aspect_of(*table, Aspect::row).name, e.arguments()));
      else if (e.name() == "abs")
        found.insert(Expression::call("<", {e.arguments()[0], 0}));
      else if (e.name() == "min" || e.name() == "max")
        found.insert(Expression::call("<", e.arguments()));
      return true;
    });
  for (const Expression &e : found)
    branches.push_back({IntervalEvaluator(e), Evaluator({e}, {}, Evaluator::one_point)});
}

std::optional<Interval> SwitchTimes::first_in(Interval times, double resolution) {
  std::optional<Interval> first;
  for (Branch &branch : branches)
    if (const auto found = Search(branch, times, resolution).in(times.low, times.high)) {
      first = found;
      times.high = found->high;
    }
  return first;
}

} // namespace bulksurf
