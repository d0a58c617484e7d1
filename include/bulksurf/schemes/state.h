#pragma once

#include <bulksurf/base/span.h>
#include <bulksurf/dae/initial_state.h>

#include <deque>

namespace bulksurf {

/// All that a scheme carries from one step to the next.
struct State {
  unsigned int step = 0;

  /// uⁿ, uⁿ⁻¹, ..., each with all fields, and their times.
  std::deque<double> times;
  std::deque<Vector> levels;

  /// What each account has put in up to those levels, and the rates at which it does so now.
  std::deque<Amounts> gains{};
  Amounts flows{};

  /// Of the last step: its length, its order, and the time at which it saw the data.
  double step_length = 0;
  unsigned int order = 0;
  double seen_time = 0;

  /// The estimated error of the newest level, in a run that keeps one.
  std::optional<Vector> time_error{};

  /// The levels' times count from this one, so that a late start costs the steps no digits.
  double origin = 0;

  double time() const { return origin + times.front(); }
  void count_times_from(double new_origin);

  /// Makes `u`, the solution at the end of the span, the newest of `most` levels at most. It is
  /// left with any values.
  void add_level(const Span &span, Vector &u, const Amounts &gained, std::size_t most);

  /// Forgets all but so many levels.
  void keep_levels(std::size_t count);

  /// The time derivative at the newest level, of the last step's order if there are enough levels.
  Vector rate() const;
};

/// The state of step 0. Its gains are left to the balance.
State first_state(Dae &dae, const InitialState &initial);

/// The gains g at the next level, for which w₀ g + w₁ gⁿ + w₂ gⁿ⁻¹ + ... = flows.
Amounts gains_after(const State &state, const std::vector<double> &weights, const Amounts &flows);

/// factor times the polynomial of this degree through the newest levels, at t.
Combination predicted_level(const State &state, unsigned int degree, double t, double factor = 1);

/// factor (w₀ uⁿ + w₁ uⁿ⁻¹ + ...).
inline Combination weighted_levels(const State &state, const std::vector<double> &weights,
                                   double factor = 1) {
  Combination terms;
  for (std::size_t j = 0; j < weights.size(); ++j)
    terms.emplace_back(factor * weights[j], &state.levels[j]);
  return terms;
}

} // namespace bulksurf
