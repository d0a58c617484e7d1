#include <bulksurf/expressions/singularities.h>
#include <bulksurf/expressions/switches.h>
#include <bulksurf/forms/step_limiter.h>

#include <cmath>

namespace bulksurf {
namespace {

enum LimiterOutput : std::size_t { slope_output = 1, first_part_output };

Evaluator make_limiter_evaluator(const Expression &source, const std::vector<std::string> &fields,
                                 std::size_t own, std::vector<Expression> outputs) {
  outputs.insert(outputs.begin(), {source, finite_slope(source, fields[own])});
  return {outputs, point_inputs(fields, previous), Evaluator::one_point};
}

/// Most singular points lie at 0, and what matters beside it is the order of magnitude.
double point_between(double a, double b) {
  constexpr double next_to_zero = 1e-100;
  if (std::min(a, b) < 0 && std::max(a, b) > 0)
    return 0;
  const double small = std::min(std::abs(a), std::abs(b));
  const double large = std::max(std::abs(a), std::abs(b));
  if (small == 0)
    return std::copysign(std::min(next_to_zero, large), a + b);
  return large > 2 * small ? std::copysign(std::sqrt(small) * std::sqrt(large), a) : (a + b) / 2;
}

/// The last point from `from` towards `to` at which the condition holds, and the next one. They
/// may be apart by `slack` times their distance from the nearer end.
template <typename Condition>
std::pair<double, double> bisect(const double from, const double to, double slack,
                                 const Condition &holds) {
  double good = from;
  double bad = to;
  for (unsigned int halvings = 0; halvings < 80; ++halvings) {
    const double middle = point_between(good, bad);
    if (middle == good || middle == bad ||
        std::abs(bad - good) < slack * std::min(std::abs(good - from), std::abs(to - bad)))
      break;
    (holds(middle) ? good : bad) = middle;
  }
  return {good, bad};
}

} // namespace

StepLimiter::StepLimiter(const Formula &source, const std::vector<std::string> &fields,
                         std::size_t own, const std::vector<Expression> &singular_sides,
                         const Nodes &nodes, const std::optional<Rows> &rows)
    : nodes(nodes), own(own),
      evaluator(make_limiter_evaluator(source.expression, fields, own, singular_sides)),
      before(nodes.zero), after(before) {
  for (const Expression &part : singular_sides)
    parts.emplace_back(Formula{part, source.origin}, nodes, rows, fields);
}

Rows StepLimiter::find_crossings(double t, FieldValues from, const Vector &to) {
  const Vector *start = from[own];
  Rows rows;
  for (NodalFunction &part : parts) {
    from[own] = start;
    part.evaluate(before, t, from);
    from[own] = &to;
    part.evaluate(after, t, from);
    for (unsigned int row = 0; row < nodes.positions.size(); ++row)
      if (before.begin()[row] != after.begin()[row])
        rows.push_back(row);
  }
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows;
}

double StepLimiter::evaluate(double u) {
  *evaluator.input(first_field_input + 2 * own) = u;
  evaluator.evaluate();
  return *evaluator.output();
}

std::vector<double> StepLimiter::sides_at(double u) {
  evaluate(u);
  std::vector<double> sides(parts.size());
  for (std::size_t k = 0; k < sides.size(); ++k)
    sides[k] = *evaluator.output(first_part_output + k);
  return sides;
}

double StepLimiter::shorten(double t, const Node &node, double from, double to) {
  evaluator.set_time(t);
  for (std::size_t k = 0; k < node.values.size(); ++k)
    *evaluator.input(first_field_input + k) = node.values[k];
  for (unsigned int d = 0; d < 3; ++d)
    *evaluator.input(d) = nodes.positions[node.row][d];
  *evaluator.input(material_input) = nodes.materials[node.row];

  const auto g = [&](double u) { return evaluate(u); };
  const double g0 = g(from);
  const double promised = (node.s - node.m * *evaluator.output(slope_output)) * (to - from);
  const auto falls_short = [&](double u) {
    const double share = (node.s * (u - from) - node.m * (g(u) - g0)) / promised;
    return std::isfinite(share) && share <= 1;
  };

  constexpr unsigned int most_singular_points = 8;
  constexpr double slack = 1e-3;
  double reached = from;
  for (unsigned int k = 0; k < most_singular_points && sides_at(reached) != sides_at(to); ++k) {
    const std::vector<double> side = sides_at(reached);
    auto [near, far] = bisect(reached, to, 0, [&](double u) { return sides_at(u) == side; });
    if (!falls_short(near))
      return bisect(reached, near, slack, falls_short).first;
    const auto is_on_it = [&](double u) {
      const std::vector<double> sides = sides_at(u);
      return std::count(sides.begin(), sides.end(), 0) != 0;
    };
    for (double gap = far - near; std::abs(gap) < std::abs(to - near) / 2 && is_on_it(far);)
      far = near + (gap *= 2);

    // One that g passes unharmed, as sin(u)/u does at 0, is no obstacle.
    const double ordinary = std::abs(g0) + std::abs(g((from + near) / 2)) +
                            std::abs(node.m != 0 ? promised / node.m : g(to));
    if (!(std::abs(g(near)) + std::abs(g(far)) <= 1e3 * ordinary))
      return reached + 0.9 * (near - reached);
    reached = far;
  }
  return falls_short(to) ? to : bisect(reached, to, slack, falls_short).first;
}

} // namespace bulksurf
