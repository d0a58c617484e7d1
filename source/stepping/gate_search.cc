#include <bulksurf/base/hash.h>
#include <bulksurf/expressions/derivative.h>
#include <bulksurf/expressions/operations.h>
#include <bulksurf/expressions/switches.h>
#include <bulksurf/resolution/signal.h>
#include <bulksurf/stepping/gate_search.h>

namespace bulksurf {
namespace {

struct Parabola {
  Parabola(double start, double middle, double end)
      : start(start), slope(4 * middle - 3 * start - end), bend(2 * (start + end) - 4 * middle) {}

  double at(double s) const { return start + s * (slope + s * bend); }
  /// Where it turns, or the nearer end of these shares.
  double vertex_in(const Interval &shares) const {
    return bend == 0 ? shares.low : std::clamp(-slope / (2 * bend), shares.low, shares.high);
  }
  Interval over(const Interval &shares) const {
    const auto [low, high] = std::minmax({at(shares.low), at(shares.high), at(vertex_in(shares))});
    return {low, high};
  }

  double start, slope, bend;
};

/// A polynomial has no gates. Within any other operation, a rate can turn quickly only where a
/// switch flips, an argument passes 0, the terms of a sum trade places, a product has its extreme,
/// or a table passes a row.
Expression regime_of(const Expression &rate) {
  std::set<Expression> signs;
  const auto add_signs = [&](const Expression &e) {
    if (e.arguments().empty() || !holds_field(e))
      return false;
    const std::string &name = e.name();
    const std::vector<Expression> &x = e.arguments();
    if (const Table *table = table_of(e))
      signs.insert(Expression::call(aspect_of(*table, Aspect::row).name, x));
    else if (is_switch(e))
      signs.insert(e);
    else if (name == "+" || name == "-")
      signs.insert(Expression::call(
          "<", {Expression::call("abs", {x[0]}), Expression::call("abs", {x[1]})}));
    else if (name == "min" || name == "max")
      signs.insert(Expression::call("<", x));
    else if (name == "sin" || name == "cos")
      signs.insert(Expression::call("floor", {x[0] / std::acos(0.0)}));
    else if (name != "*" && name != "/")
      signs.insert(Expression::call("<", {x[0], name.rfind("log", 0) == 0 ? 1.0 : 0.0}));
    else if (holds_field(x[0]) && holds_field(x[1]))
      for (const std::string &field : fields_in(e))
        signs.insert(Expression::call("<", {derivative(e, field), 0}));
    return true;
  };
  rate.visit([&](const Expression &e) {
    const std::string &name = e.name();
    const std::vector<Expression> &x = e.arguments();
    const bool is_polynomial = x.empty() || name == "+" || name == "-" || name == "*" ||
                               (name == "/" && !holds_field(x[1])) ||
                               (name == "^" && x[1].is_number() && x[1].number() > 0);
    if (!is_polynomial)
      e.visit(add_signs);
    return is_polynomial;
  });
  Expression regime;
  std::uint64_t index = 0;
  for (const Expression &sign : signs) // with weights that never cancel
    regime = regime + (1 + random_at(0, index++)) * sign;
  return regime;
}

using Bounds = std::function<Interval(const Interval &)>;

/// Bounds are too wide to lead to a gate where a field appears twice, as in a (1 - a). This
/// bisects the changes of regime instead, until it meets a rate that is not as expected.
std::optional<double> excess_at_turns(const Bounds &rate, const Bounds &regime,
                                      const Interval &expected) {
  const auto leaves = [&](const Interval &shares) {
    const Interval values = rate(shares);
    return values.low < expected.low || values.high > expected.high;
  };
  for (std::vector<Interval> open{{0, 1}}; !open.empty();) {
    const auto [low, high] = open.back();
    open.pop_back();
    if (high - low < 1e-9 || !leaves({low, high}) ||
        regime({low, low}).low == regime({high, high}).low)
      continue;
    const double middle = (low + high) / 2;
    if (leaves({middle, middle}) && std::isfinite(rate({middle, middle}).width()))
      return middle;
    open.insert(open.end(), {{low, middle}, {middle, high}});
  }
  return std::nullopt;
}

} // namespace

GateSearch::GateSearch(Dae &dae) : dae(dae) {
  for (PlacedLoad &placed : dae.placed().loads) {
    const Load &load = placed.load;
    const Expression rate = without_lags(load.rate());
    if (const Expression regime = regime_of(rate); regime != 0)
      rates.push_back(
          {placed, NodalFunction({regime, ""}, load.nodes(), load.rows(), load.fields()),
           IntervalEvaluator(rate, load.fields()), IntervalEvaluator(regime, load.fields())});
  }
}

std::optional<std::pair<double, double>> GateSearch::search(Rate &rate, std::size_t row,
                                                            const Span &span,
                                                            const std::array<Values, 3> &path) {
  const Nodes &nodes = rate.placed.load.nodes();
  IntervalEvaluator::Arguments box;
  for (unsigned int d = 0; d < 3; ++d)
    box.x[d] = {nodes.positions[row][d], nodes.positions[row][d]};
  box.material.low = box.material.high = nodes.materials[row];
  const auto box_of = [&](const Interval &shares) -> const IntervalEvaluator::Arguments & {
    box.t = {span.seen_at(shares.low), span.seen_at(shares.high)};
    box.fields.clear();
    for (std::size_t k = 0; k < path[0].size(); ++k)
      box.fields.push_back(
          Parabola(path[0][k].begin()[row], path[1][k].begin()[row], path[2][k].begin()[row])
              .over(shares));
    return box;
  };
  const Bounds over = [&](const Interval &shares) { return rate.bounds(box_of(shares)).values; };
  const Bounds regime = [&](const Interval &shares) {
    return rate.regime_bounds(box_of(shares)).values;
  };
  Interval ends = over({0, 0});
  ends.include(over({1, 1}));
  const double margin = ends.width() / 2 + 1e-3 * ends.largest_size();
  if (!std::isfinite(margin))
    return std::nullopt;
  const Interval expected{ends.low - margin, ends.high + margin};
  std::optional<double> share = find_excess(over, expected, {0, 1}, true);
  if (!share)
    share = excess_at_turns(over, regime, expected);
  if (!share)
    return std::nullopt;
  const double peak = over({*share, *share}).low;
  return std::pair{*share, peak - std::clamp(peak, ends.low, ends.high)};
}

std::optional<GateSearch::Gate> GateSearch::find(const Span &span, const Vector &start,
                                                 const Vector &middle, const Vector &end) {
  namespace MPI = dealii::Utilities::MPI;
  Vector turn = middle;
  for (std::size_t i = 0, n = turn.locally_owned_size(); i < n; ++i) {
    const Parabola way(start.begin()[i], middle.begin()[i], end.begin()[i]);
    turn.begin()[i] = way.at(way.vertex_in({0, 1}));
  }

  std::optional<Gate> gate;
  for (Rate &rate : rates) {
    Vector excess = rate.placed.load.nodes().zero;
    std::array<Vector, 3> regimes{excess, excess, excess};
    rate.regime.evaluate(regimes[0], span.first_seen, rate.placed.read(start));
    rate.regime.evaluate(regimes[1], span.seen_at(0.5), rate.placed.read(turn));
    rate.regime.evaluate(regimes[2], span.last_seen, rate.placed.read(end));
    Rows changed;
    for (std::size_t row = 0, n = excess.locally_owned_size(); row < n; ++row)
      if (regimes[0].begin()[row] != regimes[1].begin()[row] ||
          regimes[1].begin()[row] != regimes[2].begin()[row])
        changed.push_back(row);
    if (MPI::max(changed.size(), dae.stack().comm()) == 0)
      continue;

    std::array<Values, 3> path;
    for (const Argument &argument : rate.placed.arguments) {
      path[0].push_back(argument.in(start));
      path[1].push_back(argument.in(middle));
      path[2].push_back(argument.in(end));
    }
    std::pair<double, double> highest{1, 0};
    for (const unsigned int row : changed)
      if (const auto found = search(rate, row, span, path)) {
        excess.begin()[row] = found->second;
        highest = std::abs(found->second) > std::abs(highest.second) ? *found : highest;
      }
    const double height = excess.linfty_norm();
    if (height == 0)
      continue;
    if (!gate)
      gate = {dae.zero(), 1};
    gate->share =
        MPI::min(std::min(gate->share, std::abs(highest.second) == height ? highest.first : 1),
                 dae.stack().comm());
    for (PlacedLoad::Receiver &receiver : rate.placed.receivers)
      receiver.out.update(gate->load, [&](Vector &part) {
        rate.placed.load.weighted_mass()->vmult_add(part, receiver.factor, excess);
      });
  }
  return gate;
}

} // namespace bulksurf
