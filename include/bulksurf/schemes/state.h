#pragma once

#include <bulksurf/dae/dae.h>

#include <deque>

namespace bulksurf {

/// All that a scheme carries from one step to the next.
struct State {
  unsigned int step = 0;
  double time = 0;

  /// uⁿ, uⁿ⁻¹, ... one step apart, each with all fields.
  std::deque<Vector> levels;

  /// What each account has put in up to those levels, and the rates at which it does so now.
  std::deque<Amounts> gains{};
  Amounts flows{};
};

/// factor (w₀ uⁿ + w₁ uⁿ⁻¹ + ...).
inline Combination weighted_levels(const State &state, const std::vector<double> &weights,
                                   double factor = 1) {
  Combination terms;
  for (std::size_t j = 0; j < weights.size(); ++j)
    terms.emplace_back(factor * weights[j], &state.levels[j]);
  return terms;
}

} // namespace bulksurf
