#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/expressions/singularities.h>
#include <bulksurf/forms/load.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {

Load::Load(const Formula &rate, const Nodes &nodes, std::shared_ptr<WeightedMass> mass,
           const std::optional<Rows> &rows, Continuation below_zero)
    : stated(rate), names(fields_in(rate.expression)), continuation(std::move(below_zero)),
      continued(continuation.fields_for(rate.expression)), at(nodes), own_rows(rows),
      mass(std::move(mass)), g(nodes.zero), slopes(names.size(), g) {
  compile(rate.expression);
  for (std::size_t k = 0; k < names.size(); ++k) {
    limiters.emplace_back();
    if (const std::vector<Expression> sides = singular_sides(rate.expression, names[k]);
        !sides.empty())
      limiters.back().emplace(Formula{continuation(rate.expression), rate.origin}, names, k, sides,
                              nodes, rows);
  }
}

void Load::compile(const Expression &wanted) {
  in_use = wanted;
  const Expression expression = continuation(wanted);
  function.emplace(Formula{expression, stated.origin}, at, own_rows, names);
  slope_functions.clear();
  for (const std::string &name : names)
    slope_functions.emplace_back(Formula{finite_slope(expression, name), stated.origin}, at,
                                 own_rows, names);
}

void Load::set_ramps(const Ramps &ramps) {
  const Expression softened = with_ramps(rate(), ramps);
  if (softened == in_use)
    return;
  compile(softened);
  ramp_places.clear();
  for (const auto &ramp : ramps)
    if (with_ramps(rate(), {ramp}) != rate())
      ramp_places.emplace_back(Formula{ramp.second, stated.origin}, at, own_rows, names);
}

Vector Load::shares_before_ramps(double t, const std::vector<Vector> &from,
                                 const std::vector<Vector> &to) {
  constexpr unsigned int most_halvings = 60;
  Vector shares = at.zero;
  shares = 1;
  std::vector<Vector> between = from;
  FieldValues values;
  for (const Vector &field : between)
    values.push_back(&field);
  const std::size_t n = at.positions.size();
  const auto find_places = [&](NodalFunction &ramp, const Vector &way, Vector &places) {
    for (std::size_t k = 0; k < from.size(); ++k)
      for (std::size_t i = 0; i < n; ++i)
        between[k].begin()[i] =
            from[k].begin()[i] + way.begin()[i] * (to[k].begin()[i] - from[k].begin()[i]);
    ramp.evaluate(places, t, values);
  };
  for (NodalFunction &ramp : ramp_places) {
    Vector first = at.zero, places = first, safe = first, unsafe = shares;
    find_places(ramp, safe, first);
    for (unsigned int halvings = 0, n_open = 1; n_open > 0 && halvings < most_halvings;
         ++halvings) {
      find_places(ramp, shares, places);
      n_open = 0;
      for (std::size_t i = 0; i < n; ++i) {
        const double start = first.begin()[i], place = places.begin()[i];
        const bool has_passed = (start <= 0 && place >= 1) || (start >= 1 && place <= 0);
        if (!has_passed && (shares.begin()[i] == unsafe.begin()[i] || (place > 0 && place < 1)))
          continue;
        (has_passed ? unsafe : safe).begin()[i] = shares.begin()[i];
        shares.begin()[i] = (safe.begin()[i] + unsafe.begin()[i]) / 2;
        ++n_open;
      }
    }
  }
  return shares;
}

std::array<Vector, 2> &Load::work() {
  return room ? *room : room.emplace(std::array{at.zero, at.zero});
}

void Load::evaluate(double t, const FieldValues &u) {
  mass->set_time(t);
  if (!time_of_g || !function->is_alike_at(t, *time_of_g))
    function->evaluate(g, t, u);
  time_of_g = t;
}

void Load::require_finite(double t, const FieldValues &u) {
  time_of_g = t;
  fail_together(at.comm, [&] { function->evaluate_checked(g, t, u); });
  mass->set_time(t);
  if (!is_finite(mass->weights()))
    throw InputError(fmt::format("{}: a value at t = {:.6g} is not finite", stated.origin, t));
}

void Load::decide_switches(const FieldValues &fields) {
  function->set_previous(fields);
  for (NodalFunction &slope : slope_functions)
    slope.set_previous(fields);
}

void Load::limit_step(double t, std::size_t k, double factor, const FieldValues &from, Vector &to,
                      const Vector &diagonal, bool is_mixed) {
  const Rows rows = limiters[k]->find_crossings(t, from, to);
  if (dealii::Utilities::MPI::max(rows.size(), at.comm) == 0)
    return;
  Vector &weights = work()[0];
  if (is_mixed)
    weights = sum_of(mass->weights());
  else
    weights = mass->diagonal();
  for (const unsigned int row : rows) {
    StepLimiter::Node node{row, {}, diagonal.begin()[row], factor * weights.begin()[row]};
    for (std::size_t j = 0; j < from.size(); ++j) {
      const double value = from[j]->begin()[row];
      node.values.insert(node.values.end(), {value, function->previous_at(j, row, value)});
    }
    to.begin()[row] = limiters[k]->shorten(t, node, from[k]->begin()[row], to.begin()[row]);
  }
}

void Load::linearize(double t, const FieldValues &u) {
  mass->set_time(t);
  for (std::size_t k = 0; k < slopes.size(); ++k)
    slope_functions[k].evaluate(slopes[k], t, u);
}

void Load::add_slope(Vector &result, double factor, std::size_t k, const Vector &x) {
  Vector &scaled = work()[0];
  (scaled = x).scale(slopes[k]);
  mass->vmult_add(result, factor, scaled);
}

void Load::add_damping(Vector &result, double factor, std::size_t k, const Vector &x) {
  auto &[scaled, product] = work();
  const auto times_r = [factor](double value, double slope) {
    return value * std::sqrt(std::max(-factor * slope, 0.0));
  };
  std::transform(x.begin(), x.end(), slopes[k].begin(), scaled.begin(), times_r);
  mass->vmult_add(product = 0, 1, scaled);
  std::transform(product.begin(), product.end(), slopes[k].begin(), product.begin(), times_r);
  result += product;
}

void Load::add_damping_diagonal(Vector &diagonal, double factor, std::size_t k) {
  Vector &product = work()[1];
  product = mass->diagonal();
  std::transform(
      product.begin(), product.end(), slopes[k].begin(), product.begin(),
      [factor](double weight, double slope) { return std::max(-factor * weight * slope, 0.0); });
  diagonal += product;
}

double Load::largest_damping(double factor, std::size_t k) const {
  return std::max(-factor * (factor > 0 ? min_of(slopes[k]) : max_of(slopes[k])), 0.0);
}

} // namespace bulksurf
