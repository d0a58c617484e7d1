#include <bulksurf/expressions/operations.h>
#include <bulksurf/expressions/switch_times.h>

#include <cmath>

namespace bulksurf {
namespace {

/// What tells the branch of the outermost operation, if that has any and depends on t alone.
std::optional<Expression> branch_of(const Expression &e) {
  if (e.variables().size() > 1)
    return std::nullopt;
  if (is_switch(e))
    return e;
  if (const Table *table = table_of(e))
    return Expression::call(aspect_of(*table, Aspect::row).name, e.arguments());
  if (e.name() == "abs")
    return Expression::call("<", {e.arguments()[0], 0});
  if (e.name() == "min" || e.name() == "max")
    return Expression::call("<", e.arguments());
  return std::nullopt;
}

/// A function of t that is 0 while this argument has no effect on the operation.
Expression gate_of_argument(const Expression &operation, std::size_t k) {
  const std::vector<Expression> &x = operation.arguments();
  const bool is_choice = operation.name() == "if" && k > 0;
  if (!is_choice && operation.name() != "*" && operation.name() != "&&")
    return 1;
  const Expression &other = x[is_choice ? 0 : 1 - k];
  if (other.is_smooth() || other.variables() != std::set<std::string>{"t"})
    return 1;
  return Expression::call(k == 2 ? "==" : "!=", {other, 0});
}

/// The same for any part of some formulas: one of the ways up from it must be open throughout.
class Gates {
public:
  explicit Gates(const std::vector<Expression> &formulas) {
    for (const Expression &formula : formulas) {
      known.emplace(formula, 1);
      formula.visit([&](const Expression &e) {
        for (std::size_t k = 0; k < e.arguments().size(); ++k)
          uses[e.arguments()[k]].emplace(e, k);
        return !e.is_smooth();
      });
    }
  }

  Expression of(const Expression &part) {
    if (const auto found = known.find(part); found != known.end())
      return found->second;
    Expression any = 0;
    for (const auto &[operation, k] : uses[part]) {
      const Expression both = of(operation) * gate_of_argument(operation, k);
      any = any == 0 ? both : Expression::call("||", {any, both});
    }
    return known[part] = any;
  }

private:
  std::map<Expression, std::set<std::pair<Expression, std::size_t>>> uses;
  std::map<Expression, Expression> known;
};

} // namespace

double SwitchTimes::Function::at(double t) {
  value.set_time(t);
  return *value.output();
}

class SwitchTimes::Search {
public:
  Search(Branch &branch, const Interval &times, double resolution)
      : branch(branch), current(branch.label.at(times.low)), resolution(resolution),
        whole(times.width()) {}

  /// The label must be the current one at `from`.
  std::optional<Interval> in(double from, double to) {
    const double last = branch.label.at(to);
    const bool differs = last != current && !(std::isnan(last) && std::isnan(current));
    if (!differs && (to - from <= overlooked || branch.label.on({from, to}).is_point()))
      return std::nullopt;
    if (is_shut(from, to)) {
      current = last;
      halvings = 0; // however many switches it has passed, the bounds do decide
      return std::nullopt;
    }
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
  /// The bounds round in their own way, so at the ends the values must agree.
  bool is_shut(double from, double to) {
    return branch.gate.at(from) == 0 && branch.gate.at(to) == 0 &&
           branch.gate.on({from, to}).high == 0;
  }

  Branch &branch;
  double current, resolution, whole;
  double overlooked = 0;
  unsigned int halvings = 0;
};

SwitchTimes::SwitchTimes(const std::vector<Expression> &expressions) {
  std::set<Expression> seen;
  Gates gates(expressions);
  for (const Expression &expression : expressions)
    expression.visit([&](const Expression &e) {
      if (e.is_smooth() || !e.depends_on("t") || !seen.insert(e).second)
        return false;
      if (const std::optional<Expression> branch = branch_of(e))
        branches.push_back({Function(*branch), Function(gates.of(e))});
      return true;
    });
}

/// The branch that has switched last is asked first, since it is likely to shorten the search of
/// the others. Else one whose switches are all turned off would scan all times in each call.
std::optional<Interval> SwitchTimes::first_in(Interval times, double resolution) {
  std::optional<Interval> first;
  auto earliest = branches.begin();
  for (auto branch = branches.begin(); branch != branches.end(); ++branch)
    if (const auto found = Search(*branch, times, resolution).in(times.low, times.high)) {
      first = found;
      earliest = branch;
      times.high = found->high;
    }
  if (first)
    branches.splice(branches.begin(), branches, earliest);
  return first;
}

} // namespace bulksurf
