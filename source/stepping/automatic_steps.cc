// Steps whose lengths follow the error.
#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/schemes/variable_bdf.h>
#include <bulksurf/stepping/error_norm.h>
#include <bulksurf/stepping/error_scale.h>
#include <bulksurf/stepping/front_noise.h>
#include <bulksurf/stepping/gain_error.h>
#include <bulksurf/stepping/gate_search.h>
#include <bulksurf/stepping/growth_limit.h>
#include <bulksurf/stepping/integrator.h>
#include <bulksurf/stepping/mesh_shock.h>
#include <bulksurf/stepping/sliding_modes.h>
#include <bulksurf/stepping/step_control.h>
#include <bulksurf/stepping/step_planner.h>
#include <bulksurf/stepping/time_grid.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

const SchemeEntry &highest_scheme(const TimeParameters &time, const Resumption *resumed) {
  if (resumed != nullptr && resumed->had_automatic_steps())
    return resumed->scheme;
  const SchemeEntry &entry = first_choice(time);
  if (!entry.is_monolithic())
    throw Refusal(fmt::format(
        "{}: auto goes with Time/Scheme = auto or a monolithic scheme; {} needs a fixed step",
        time.step.origin, entry.name));
  return entry;
}

/// The steps grow in number like the sixth root of the tolerance, and their errors add up. Below
/// the default each is allowed less, so that the error at the end stays in proportion.
double share_for_a_step(double tolerance) {
  return tolerance * std::min(std::pow(tolerance / TimeParameters().tolerance, 0.2), 1.0);
}

/// What an earlier job's automatic steps have stored, or null.
Json stored_steps(const Resumption *resumed, const char *key = nullptr) {
  if (resumed == nullptr || !resumed->had_automatic_steps())
    return {};
  return key == nullptr ? resumed->stored : resumed->stored.value(key, Json());
}

/// BDF steps whose lengths and orders follow the error.
class AutomaticSteps : public Integrator {
public:
  AutomaticSteps(const RunSetup &setup, State &state, const Resumption *resumed)
      : setup(setup), time(setup.time), line(highest_scheme(time, resumed)), planner(setup),
        error_norm(setup.dae, setup.initial), bdf(setup.dae, time.tolerance),
        scale(setup.dae, error_norm, setup.initial, state.levels[0], stored_steps(resumed)),
        growth(setup.dae, stored_steps(resumed, "growth")), gates(setup.dae),
        sliding(setup.dae, stored_steps(resumed, "sliding")),
        capacities(setup.dae.stack().products(setup.dae.mass_weights())),
        difference(setup.dae.zero()) {
    if (setup.dae.has_storage())
      heat.emplace(setup.dae, error_norm, setup.initial.value);
    if (heat && setup.may_blur_fronts)
      front.emplace(setup.dae, error_norm, *heat, setup.initial.value,
                    setup.advice.has_sharp_front ||
                        stored_steps(resumed, "has_sharp_front") == true);

    const double first_length = std::min(1e-3, std::sqrt(time.tolerance)) * time.duration();
    control.length = control.length_after_jump = first_length;
    const bool goes_on = resumed != nullptr && resumed->had_automatic_steps();
    if (goes_on)
      restore(resumed->stored);
    if (goes_on && resumed->has_other_mesh)
      shock = {control.order + 1};
    if (!goes_on || resumed->has_other_data) {
      state.keep_levels(1);
      state.time_error.reset();
    }
    if (state.step == 0)
      state.step_length = first_length;
  }

  bool is_finished(const State &state) const override {
    return has_reached_end(time, state.time(), state.step_length);
  }

  void step(State &state) override {
    if (state.step >= limits::steps)
      throw SolverError(
          fmt::format("the limit of {} steps is reached. Raise Time/Tolerance", limits::steps));
    if (state.step == 0)
      look_ahead(state);
    if (planner.jumps_at(state) && state.levels.size() > 1) {
      state.keep_levels(1);
      control.length = control.length_after_jump;
      growth.begin_anew();
      shock = {};
    }
    while (!try_step(state, std::min(control.length, time.largest_step)))
      ++rejected;
  }

  const SchemeEntry &entry() const override { return line; }

  std::string plan() const override {
    return fmt::format("automatic steps to t = {}, with orders up to {} and a tolerance of {:g}",
                       time.end, line.order, time.tolerance);
  }

  std::string solvers() const override { return describe_solvers(setup.dae); }

  unsigned long long rejected_steps() const override { return rejected; }

  Advice advice() const override { return {Way::follow, front && front->has_seen_a_front()}; }

  Json to_json() const override {
    Json stored{{"control",
                 {{"length", control.length},
                  {"order", control.order},
                  {"length_after_jump", control.length_after_jump},
                  {"failures", control.failures}}},
                {"rejected", rejected},
                {"shock", nlohmann::json(shock)},
                {"has_sharp_front", advice().has_sharp_front},
                {"growth", growth.to_json()},
                {"sliding", sliding.to_json()}};
    stored.update(scale.to_json());
    return stored;
  }

private:
  void restore(const Json &stored) {
    const Json &kept = stored.at("control");
    control = {kept.at("length"), kept.at("order"), kept.at("length_after_jump"),
               kept.at("failures")};
    rejected = stored.at("rejected");
    shock = nlohmann::json(stored).value("shock", MeshShock());
  }

  /// A field at rest has no variation to measure its errors by, and the foot of a smooth pulse
  /// would be followed through a hundred decades. So errors count against a hundredth of what the
  /// data will do to it, at least.
  void look_ahead(const State &state) {
    constexpr std::size_t most_looks = 4;
    if (setup.dae.lags()) // a thermostat would stay on for the whole look
      return;
    std::vector<Signal::Climax> climaxes = setup.timetable.climaxes();
    climaxes.resize(std::min(climaxes.size(), most_looks));
    // The n-th species of a chain starts like tⁿ. A step of an eighth of the run does not overrate
    // it, for n up to 20.
    if (setup.dae.fields().size() > 1)
      for (const double share : {1.0 / 512, 1.0 / 8})
        climaxes.push_back({time.start + share * time.duration(), share * time.duration(), 0});
    for (const Signal::Climax &climax : climaxes)
      try {
        const double t = setup.frozen_time.value_or(climax.time);
        double length = std::min(climax.duration, setup.frozen_time ? time.largest_step : HUGE_VAL);
        while (!growth.allows({0, length, time.start, t}, state.levels[0]))
          length /= 2;
        const Vector &change = bdf.scout(state.levels[0], t, length);
        if (const ErrorNorm::Sizes sizes = error_norm.sizes_of(change); std::isfinite(sizes.sum()))
          scale.expect(0.01 * sizes);
      } catch (const SolverError &) { // the steps will meet the cause in its time
      } catch (const InputError &) {
      }
  }

  /// The next step that passes over no datum and no growth. On the way to a steady state, growth is
  /// left to the search that follows.
  Span plan_step(const State &state, double wanted) {
    for (;;) {
      Span span = planner.next_span(state, wanted);
      if (setup.frozen_time)
        span.first_seen = span.last_seen = *setup.frozen_time;
      if (setup.frozen_time || planner.is_shortest(span) || growth.allows(span, state.levels[0]))
        return span;
      wanted = 0.7 * span.length();
    }
  }

  /// The error of the last attempt that this vector is, as a multiple of what is allowed.
  double share_of(const Vector &error) const {
    return ErrorNorm::Sizes(error_norm.sizes_of(error) / allowed).max();
  }
  double share_of(const Vector &error, const ErrorNorm::Sizes &noise) const {
    return ErrorNorm::Sizes(error_norm.sizes_of(error) / (allowed + noise)).max();
  }

  /// Solves a step, finds what is allowed, and returns the error of its late switches.
  double attempt(const State &state, const Span &span) {
    const double tolerance = share_for_a_step(time.tolerance);
    bdf.attempt(state, span, control.order, scale.allowed(tolerance),
                setup.advice.growth_of_traces * (time.end - state.time()) / time.duration());
    const Vector *late = bdf.error_of_switches(state);
    if (late != nullptr && setup.dae.fields().size() > 1) // a field that another one switches on
      scale.expect_to_wake(0.1 * error_norm.sizes_of(*late));
    else if (late == nullptr &&
             bdf.halfway() != nullptr) // a start like t² has the same relative error for any step
      scale.expect(0.1 * error_norm.variation_of(*bdf.halfway()));
    allowed = scale.allowed(tolerance, bdf.solution(),
                            100 * planner.shortest_at(span.origin, span.from) / span.length());
    return late != nullptr ? share_of(*late) : 0;
  }

  /// The share of the step that could be taken, if the error test would miss something in the rest.
  double sound_share(const State &state, const Span &span) {
    if (planner.is_shortest(span))
      return 1;
    if (!setup.frozen_time && !growth.allows(span, bdf.solution(), 2))
      return 0.5;
    const std::optional<GateSearch::Gate> gate =
        gates.is_idle()
            ? std::nullopt
            : gates.find(span, state.levels[0], bdf.interpolate_middle(state), bdf.solution());
    if (!gate)
      return 1;
    const Vector &missed = bdf.response_to(gate->load);
    // Far below what the gate adds, however narrow, and far above the rounding at its foot.
    scale.expect_to_wake(1e-8 * error_norm.sizes_of(missed));
    return share_of(missed) > 1 ? std::clamp(gate->share, 0.01, 0.9) : 1;
  }

  void give_way(const State &state, const Span &span, const std::exception &cause) {
    if (planner.is_shortest(span))
      throw SolverError(
          fmt::format("no step is short enough, down to {:.3g}: {}", span.length(), cause.what()));
    if (constexpr unsigned int many = 300; ++failed_solves > many + state.step / 3)
      throw SolverError(fmt::format("the steps crawl, as {} solves have failed: {}", failed_solves,
                                    cause.what()));
    control.give_way(span.length());
  }

  bool try_step(State &state, double wanted) {
    if (control.distrusts_past())
      state.keep_levels(1);
    const auto levels = static_cast<unsigned int>(state.levels.size());
    control.order = std::max(std::min({control.order, line.order, levels - 1}), 1U);
    const Span span = plan_step(state, wanted);

    double of_switches = 0;
    try {
      of_switches = attempt(state, span);
      if (const double share = sound_share(state, span); share < 1) {
        control.length = share * span.length();
        return false;
      }
    } catch (const SolverError &error) {
      give_way(state, span, error);
      return false;
    } catch (const InputError &error) { // data that are not finite there
      give_way(state, span, error);
      return false;
    }

    if (heat)
      heat->calibrate(bdf.solution());
    const ErrorNorm::Sizes none(allowed.size());
    const FrontNoise::Sizes noise =
        front ? front->at(bdf.solution()) : FrontNoise::Sizes{none, none};
    const auto error_of = [&](unsigned int order) {
      const Combination terms = bdf.error(state, order);
      combine(difference, terms);
      return std::max(share_of(difference, noise.of_values),
                      heat ? share_of(heat->as_values(terms), noise.of_heat) : 0) +
             of_switches;
    };
    const double error = error_of(control.order);
    if (!(error <= shock.limit(time.tolerance))) {
      if (planner.is_shortest(span))
        throw SolverError(too_short(state, span));
      control.reject(span.length(), error);
      return false;
    }
    const bool watches_gains = !setup.frozen_time && !scale.is_at_rest(bdf.solution());
    accept(state, span, wanted, [&, used = control.order](unsigned int order) {
      return std::max(order == used ? error : error_of(order),
                      watches_gains ? error_of_gains(setup.dae, state, time, allowed * capacities,
                                                     span.length(), order)
                                    : 0);
    });
    shock.accept(error);
    if (advice().has_sharp_front) // its noise hides the error, so go by that of a smooth solution
      control.length = std::min(control.length, std::sqrt(time.tolerance) * time.duration());
    if (of_switches > 0.01)
      sliding.count_reversals(state);
    sliding.update_ramps(0.25 * share_for_a_step(time.tolerance) * scale.largest_variation());
    return true;
  }

  void accept(State &state, const Span &span, double wanted,
              const std::function<double(unsigned int)> &error_at) {
    const auto levels = static_cast<unsigned int>(state.levels.size());
    // A step between two close stops says little, and its start is no use as a level beside its
    // end.
    const bool is_sliver =
        levels > 1 && span.length() < 0.01 * std::min(wanted, state.times[0] - state.times[1]);
    if (!is_sliver && (!shock.is_felt() || error_at(control.order) <= 0.2))
      control.accept(span.length(), std::min(line.order, levels - 1), error_at);
    if (levels == 1)
      control.length_after_jump = control.length;
    bdf.accept(state, line.order + 1);
    scale.accept(state.levels[0]);
    growth.accept(span);
    if (is_sliver && state.levels.size() > 2) {
      state.levels.erase(state.levels.begin() + 1);
      state.times.erase(state.times.begin() + 1);
      state.gains.erase(state.gains.begin() + 1);
    }
  }

  static std::string too_short(const State &state, const Span &span) {
    return fmt::format("the steps have shrunk to {:.3g}, which is all but lost in the rounding of "
                       "t, and the largest value is {:.3g}. The solution blows up here, or the "
                       "data are singular",
                       span.length(), state.levels[0].linfty_norm());
  }

  RunSetup setup;
  const TimeParameters &time;
  const SchemeEntry &line;
  StepPlanner planner;
  ErrorNorm error_norm;
  VariableBdf bdf;

  ErrorScale scale;
  GrowthLimit growth;
  GateSearch gates;
  SlidingModes sliding;
  StepControl control;
  MeshShock shock;
  unsigned long long rejected = 0, failed_solves = 0;
  ErrorNorm::Sizes allowed; ///< In the last attempt.
  Amounts capacities;       ///< Of each field as a whole.
  Vector difference;
  std::optional<HeatScale> heat;
  std::optional<FrontNoise> front;
};

} // namespace

std::unique_ptr<Integrator> make_automatic_steps(const RunSetup &setup, State &state,
                                                 const Resumption *resumed) {
  return std::make_unique<AutomaticSteps>(setup, state, resumed);
}

} // namespace bulksurf
