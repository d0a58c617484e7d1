#include <bulksurf/base/errors.h>
#include <bulksurf/dae/growth_rate.h>
#include <bulksurf/dae/split_dae.h>
#include <bulksurf/schemes/stepper.h>
#include <bulksurf/schemes/weights.h>

#include <fmt/format.h>

namespace bulksurf {

Stepper::Stepper(const SchemeEntry &entry, const SchemeSetup &setup)
    : line(entry), dae(setup.dae), tau(setup.tau), next(dae.zero()),
      next_rate((line.is_monolithic() ? dae.needs_rate() : dae.has_dirichlet()) ? next : Vector()) {
  if (const double growth = growth_rate_by_decay(dae); tau * growth >= 1)
    throw Refusal(fmt::format(
        "a negative Decay makes the solution grow at the rate {:.3g}, which an implicit "
        "step of {:.3g} cannot follow; Time/Step must be below {:.3g}",
        growth, tau, 1 / growth));
  if (!entry.is_monolithic() && dae.has_laws())
    throw Refusal(fmt::format(
        "{} is a splitting, which is known to be stable only if Capacity and Diffusivity depend "
        "neither on t nor on the solution. Use Time/Scheme = auto or {}",
        entry.name, monolithic_twin(entry).name));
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

void Stepper::start(State &state, const Vector &rate) const {
  state.keep_levels(1);
  state.step_length = tau;
  if (!line.starts_from_rate)
    return;
  state.levels.emplace_back(state.levels[0]).add(-tau, rate);
  state.times.push_back(state.time() - tau);
}

void Stepper::attempt(const State &state, const DividedStep &step) {
  span = step.whole();
  const bool needs_smooth_past = line.levels > 1 && !line.starts_from_rate;
  if (step.parts.size() > 1 || (step.follows_jump && needs_smooth_past))
    way = Way::across_jumps;
  else if (state.levels.size() < line.levels || state.step < formula->damping_steps())
    way = Way::start;
  else
    way = Way::scheme;
  keeps_starter = keeps_starter || way == Way::across_jumps;

  if (way == Way::scheme) {
    if (!keeps_starter)
      starter.reset();
    dae.decide_switches(state.levels[0]);
    formula->advance(state, span, next);
    return integrate_gains(state, step.follows_jump);
  }
  if (!starter)
    starter.emplace(dae, line.order);
  next = state.levels[0];
  next_gains = state.gains[0];
  for (const Span &part : step.parts) {
    dae.decide_switches(next);
    starter->advance(part, next, next_gains);
  }
  next_flows = starter->flows();
}

/// By the BDF formula of the scheme's order, so that the balance of a monolithic scheme closes.
void Stepper::integrate_gains(const State &state, bool follows_jump) {
  const unsigned int k = follows_jump ? 1 : std::min<std::size_t>(line.order, state.gains.size());
  const std::vector<double> bdf = weights::bdf(k);
  if (next_rate.size() > 0) {
    Combination quotient = weighted_levels(state, weights::bdf_past(k), 1 / tau);
    quotient.emplace_back(bdf[0] / tau, &next);
    combine(next_rate, dae.contents_of(quotient));
  }
  next_flows = line.is_monolithic() ? dae.balance_of_step(span.last_seen, next_rate, next)
                                    : dae.balance(span.last_seen, next_rate, next);
  next_gains = gains_after(state, bdf, tau * next_flows);
}

Stability Stepper::judge_attempt(const State &state, double limit) {
  if (!swings)
    return {};
  const Stability foreseen = formula->stability_at(span.last_seen, next, limit);
  return foreseen.holds ? swings->observe(state.levels[0], next) : foreseen;
}

void Stepper::accept(State &state) {
  if (way == Way::across_jumps && line.starts_from_rate) {
    // The bulk has yet to pay for the surface's last change, which its next step makes up for.
    combine(state.levels[0], {{1, &next}, {-1, &state.levels[0]}, {1, &state.levels[1]}});
    state.keep_levels(1);
  } else if (way == Way::across_jumps)
    state.keep_levels(0);
  state.add_level(span, next, next_gains, std::max(line.levels, line.order + 1));
  state.gains.resize(
      way == Way::across_jumps ? 1 : std::min<std::size_t>(state.gains.size(), line.order));
  state.flows = next_flows;
  state.step_length = tau;
  state.order = line.order;
  ++state.step;
}

Vector Stepper::rate(const State &state) const {
  return way == Way::across_jumps ? starter->rate() : state.rate();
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
