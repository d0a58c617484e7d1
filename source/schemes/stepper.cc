#include <bulksurf/base/errors.h>
#include <bulksurf/dae/growth_rate.h>
#include <bulksurf/dae/split_dae.h>
#include <bulksurf/schemes/stepper.h>
#include <bulksurf/schemes/weights.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

Stepper::Stepper(const SchemeEntry &entry, const SchemeSetup &setup)
    : line(entry), dae(setup.dae), tau(setup.tau), next(dae.zero()), next_rate(next) {
  if (const double growth = growth_rate_by_decay(dae); tau * growth >= 1)
    throw Refusal(fmt::format(
        "a negative Decay makes the solution grow at the rate {:.3g}, which an implicit "
        "step of {:.3g} cannot follow; Time/Step must be below {:.3g}",
        growth, tau, 1 / growth));
  const bool splits = !entry.is_monolithic() && has_surface_to_split(dae);
  if (splits && !surface_has_capacity(dae))
    throw Refusal(
        fmt::format("{} needs a Surface/Capacity above 0 everywhere. Use Time/Scheme = {}",
                    entry.name, monolithic_twin(entry).name));
  if (splits)
    swings.emplace(SplitDae(dae).trace(), dae.zero());
  dae.decide_switches(setup.initial.value);
  formula = entry.make(setup);
}

State Stepper::first_state(const InitialState &initial) const {
  State state{0, initial.time, {initial.value}};
  if (line.starts_from_rate)
    state.levels.emplace_back(initial.value).add(-tau, initial.rate);
  state.flows = dae.balance(initial.time, initial.rate, initial.value);
  return state;
}

void Stepper::start_anew(State &state) const {
  state.levels.resize(1);
  if (line.starts_from_rate)
    state.levels.push_back(state.levels[0]);
}

void Stepper::attempt(const State &state, double t) {
  dae.decide_switches(state.levels[0]);
  if (state.levels.size() < line.levels || state.step < formula->damping_steps())
    starting_step(state, t);
  else {
    starter.reset();
    formula->advance(state, {state.time, t}, next);
    integrate_gains(state, t);
  }
}

/// By the BDF formula of the scheme's order, so that the books of a monolithic scheme close.
void Stepper::integrate_gains(const State &state, double t) {
  const unsigned int k = std::min<std::size_t>(line.order, state.gains.size());
  const std::vector<double> bdf = weights::bdf(k);
  if (dae.has_dirichlet()) { // nothing else needs the rate
    Combination quotient = weighted_levels(state, weights::bdf_past(k), 1 / tau);
    quotient.emplace_back(bdf[0] / tau, &next);
    combine(next_rate, quotient);
  }
  next_flows = dae.balance(t, next_rate, next);
  next_gains = state.gains[0] + tau / bdf[0] * next_flows;
  for (unsigned int j = 1; j < k; ++j)
    next_gains -= bdf[j + 1] / bdf[0] * (state.gains[j] - state.gains[0]);
}

Stability Stepper::judge_attempt(const State &state, double t, double limit) {
  if (!swings)
    return {};
  const Stability foreseen = formula->stability_at(t, next, limit);
  return foreseen.holds ? swings->observe(state.levels[0], next) : foreseen;
}

void Stepper::accept(State &state, double t) {
  // The oldest level becomes the next step's work vector.
  if (state.levels.size() < std::max(line.levels, line.order + 1))
    state.levels.push_back(next);
  for (Vector &level : state.levels)
    level.swap(next);
  state.gains.push_front(next_gains);
  state.gains.resize(std::min<std::size_t>(state.gains.size(), line.order));
  state.flows = next_flows;
  ++state.step;
  state.time = t;
}

void Stepper::starting_step(const State &state, double t) {
  if (!starter)
    starter.emplace(dae, line.order);
  starter->advance({state.time, t}, next = state.levels[0], next_gains = state.gains[0]);
  next_flows = starter->flows();
}

Vector Stepper::rate(const State &state) const {
  Vector rate = dae.zero();
  if (const auto order = std::min<std::size_t>(line.order, state.levels.size() - 1); order > 0)
    combine(rate, weighted_levels(state, weights::bdf(order), 1 / tau));
  return rate;
}

std::string find_remedy(const SchemeEntry &entry, const SchemeSetup &setup) {
  constexpr unsigned int most_halvings = 16;
  const auto is_stable = [&](const SchemeEntry &scheme, double tau, bool stabilize) {
    return scheme.make({setup.dae, tau, stabilize, setup.initial})->stability().holds;
  };
  std::string remedy;
  if (!setup.stabilize && is_stable(entry, setup.tau, true))
    remedy += "Time/Stabilization = auto, or ";
  for (unsigned int halvings = 1; halvings <= most_halvings; ++halvings)
    if (const double tau = setup.tau / std::exp2(halvings);
        is_stable(entry, tau, setup.stabilize)) {
      remedy += fmt::format("Time/Step = {}, or ", tau);
      break;
    }
  return fmt::format("Use {}Time/Scheme = {}, which is stable for every step", remedy,
                     monolithic_twin(entry).name);
}

} // namespace bulksurf
