#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/dae/system_solver.h>
#include <bulksurf/schemes/variable_bdf.h>
#include <bulksurf/stepping/heat_scale.h>
#include <bulksurf/stepping/integrator.h>
#include <bulksurf/stepping/step_control.h>
#include <bulksurf/stepping/step_planner.h>
#include <bulksurf/stepping/time_grid.h>
#include <bulksurf/stepping/yardstick.h>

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

/// Those that a rate reads through a comparison, a function or a denominator, and so may ignore but
/// for a narrow range.
std::vector<std::size_t> fields_in_gates(const Dae &dae) {
  std::set<std::string> names;
  for (const Term &term : dae.terms())
    term.rate.expression.visit([&](const Expression &e) {
      static const std::set<std::string> plain{"+", "-", "*", "^"};
      if (!e.arguments().empty() && plain.count(e.name()) == 0) {
        const std::set<std::string> &read = (e.name() == "/" ? e.arguments()[1] : e).variables();
        names.insert(read.begin(), read.end());
      }
      return true;
    });
  std::vector<std::size_t> gates;
  for (std::size_t k = 0; k < dae.fields().size(); ++k)
    if (names.count(dae.fields()[k].name) != 0)
      gates.push_back(k);
  return gates;
}

/// BDF steps whose lengths and orders follow the error.
class AutomaticSteps : public Integrator {
public:
  AutomaticSteps(const RunSetup &setup, State &state, const Resumption *resumed)
      : setup(setup), time(setup.time), line(highest_scheme(time, resumed)), planner(setup),
        yardstick(setup.dae, setup.initial), bdf(setup.dae, time.tolerance),
        variation(yardstick.variation_of(state.levels[0])), expected(variation.size()),
        difference(setup.dae.zero()) {
    if (setup.dae.has_storage())
      heat.emplace(setup.dae, yardstick, setup.initial.value);
    if (setup.dae.is_system())
      gates = fields_in_gates(setup.dae);
    const double first_length = 1e-3 * time.duration();
    control.length = control.length_after_jump = first_length;
    const bool goes_on = resumed != nullptr && resumed->had_automatic_steps();
    if (goes_on)
      restore(resumed->stored);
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

  void step(State &state, double longest) override {
    if (state.step >= limits::steps)
      throw SolverError(
          fmt::format("the limit of {} steps is reached. Raise Time/Tolerance", limits::steps));
    if (state.step == 0)
      look_ahead(state.levels[0], longest);
    if (planner.jumps_at(state.time()) && state.levels.size() > 1) {
      state.keep_levels(1);
      control.length = control.length_after_jump;
    }
    while (!try_step(state, std::min({control.length, longest, time.largest_step})))
      ++rejected;
  }

  const SchemeEntry &entry() const override { return line; }

  std::string plan() const override {
    return fmt::format("automatic steps to t = {}, with orders up to {} and a tolerance of {:g}",
                       time.end, line.order, time.tolerance);
  }

  std::string solvers() const override {
    if (setup.dae.is_system())
      return SystemSolver::description;
    const Preconditioning choice = setup.dae.solver().preconditioning;
    return choice == Preconditioning::automatic
               ? "CG with Jacobi for short steps and multigrid for long ones"
           : choice == Preconditioning::jacobi ? "CG with Jacobi"
                                               : "CG with multigrid";
  }

  unsigned long long rejected_steps() const override { return rejected; }

  Json to_json() const override {
    return {{"control",
             {{"length", control.length},
              {"order", control.order},
              {"length_after_jump", control.length_after_jump},
              {"failures", control.failures}}},
            {"rejected", rejected},
            {"variation", variation},
            {"expected", expected}};
  }

private:
  void restore(const Json &stored) {
    const Json &kept = stored.at("control");
    control = {kept.at("length"), kept.at("order"), kept.at("length_after_jump"),
               kept.at("failures")};
    rejected = stored.at("rejected");
    variation = stored.at("variation").get<Yardstick::Sizes>();
    expected = stored.at("expected").get<Yardstick::Sizes>();
  }

  /// A field at rest has no variation to measure its errors by, and the foot of a smooth pulse
  /// would be followed through a hundred decades. So errors count against a hundredth of what the
  /// data will do to it, at least.
  void look_ahead(const Vector &u, double longest) {
    constexpr std::size_t most_looks = 4;
    if (setup.dae.lags()) // a thermostat would stay on for the whole look
      return;
    std::vector<Signal::Climax> climaxes = setup.timetable.climaxes();
    climaxes.resize(std::min(climaxes.size(), most_looks));
    // The n-th species of a chain starts like tⁿ. A step of an eighth of the run does not overrate
    // it, for n up to 20.
    if (setup.dae.is_system())
      for (const double share : {1.0 / 512, 1.0 / 8})
        climaxes.push_back({time.start + share * time.duration(), share * time.duration(), 0});
    for (const Signal::Climax &climax : climaxes)
      try {
        const Vector &change = bdf.scout(u, setup.frozen_time.value_or(climax.time),
                                         std::min(climax.duration, longest));
        if (const Yardstick::Sizes sizes = yardstick.sizes_of(change); std::isfinite(sizes.sum()))
          expected = larger(expected, 0.01 * sizes);
      } catch (const SolverError &) { // the steps will meet the cause in its time
      } catch (const InputError &) {
      }
  }

  /// A field at rest that another one switches on has only that change to measure its errors by.
  void expect_to_be_woken(const Vector &change) {
    const Yardstick::Sizes sizes = yardstick.sizes_of(change);
    const Yardstick::Sizes unrest = larger(variation, expected) - yardstick.noise(variation);
    for (std::size_t k = 0; k < sizes.size(); ++k)
      if (unrest[k] <= 0 && setup.dae.is_system())
        expected[k] = 0.1 * sizes[k];
  }

  bool try_step(State &state, double wanted) {
    if (control.distrusts_past())
      state.keep_levels(1);
    const auto levels = static_cast<unsigned int>(state.levels.size());
    control.order = std::max(std::min({control.order, line.order, levels - 1}), 1U);
    Span span = planner.next_span(state, wanted);
    if (setup.frozen_time)
      span.first_seen = span.last_seen = *setup.frozen_time;

    Yardstick::Sizes reached;
    double of_switches = 0;
    const auto share_of = [&](const Vector &error) {
      const Yardstick::Sizes allowed =
          share_for_a_step(time.tolerance) * larger(reached, expected) + yardstick.noise(reached);
      const Yardstick::Sizes shares = yardstick.sizes_of(error) / allowed;
      return shares.max();
    };
    const auto give_way = [&](const std::exception &cause) {
      if (planner.is_shortest(span))
        throw SolverError(fmt::format("no step is short enough, down to {:.3g}: {}", span.length(),
                                      cause.what()));
      if (constexpr unsigned int many = 300;
          setup.dae.is_system() && ++failed_solves > many + state.step / 3)
        throw SolverError(fmt::format("the steps crawl, as {} solves have failed: {}",
                                      failed_solves, cause.what()));
      control.give_way(span.length());
      return false;
    };
    try {
      bdf.attempt(state, span, control.order,
                  share_for_a_step(time.tolerance) * larger(variation, expected));
      reached = larger(variation, yardstick.variation_of(bdf.solution()));
      if (const Vector *late = bdf.error_of_switches(state)) {
        expect_to_be_woken(*late);
        of_switches = share_of(*late);
      } else if (bdf.halfway() !=
                 nullptr) // a start like t² has the same relative error for any step
        expected = larger(expected, 0.1 * yardstick.variation_of(*bdf.halfway()));
    } catch (const SolverError &error) {
      return give_way(error);
    } catch (const InputError &error) { // data that are not finite there
      return give_way(error);
    }

    const auto error_of = [&](unsigned int order) {
      const Combination terms = bdf.error(state, order);
      combine(difference, terms);
      return std::max(share_of(difference), heat ? share_of(heat->as_values(terms)) : 0) +
             of_switches;
    };
    if (heat)
      heat->calibrate(bdf.solution());
    const double error = error_of(control.order);
    if (!(error <= 1)) {
      if (planner.is_shortest(span))
        throw SolverError(too_short(state, span));
      control.reject(span.length(), error);
      return false;
    }
    variation = reached;
    if (constexpr unsigned int many = 500; of_switches > 0 && ++flips == many)
      setup.log.item(
          "Notice",
          fmt::format("switches in u have flipped in {} steps, and keep the steps short. A smooth "
                      "switch, as by tanh, or a larger Time/Tolerance is faster",
                      many));
    accept(state, span, wanted, [&, used = control.order](unsigned int order) {
      return order == used ? error : error_of(order);
    });
    return true;
  }

  void accept(State &state, const Span &span, double wanted,
              const std::function<double(unsigned int)> &error_at) {
    const auto levels = static_cast<unsigned int>(state.levels.size());
    // A step between two close stops says little, and its start is no use as a level beside its
    // end.
    const bool is_sliver =
        levels > 1 && span.length() < 0.01 * std::min(wanted, state.times[0] - state.times[1]);
    if (!is_sliver)
      control.accept(span.length(), std::min(line.order, levels - 1), error_at);
    if (levels == 1)
      control.length_after_jump = control.length;
    bdf.accept(state, line.order + 1);
    if (!is_sliver)
      limit_stride(state);
    if (is_sliver && state.levels.size() > 2) {
      state.levels.erase(state.levels.begin() + 1);
      state.times.erase(state.times.begin() + 1);
      state.gains.erase(state.gains.begin() + 1);
    }
  }

  /// A field that rises evenly has no error, and one step would take it through any range in which
  /// it opens a gate.
  void limit_stride(const State &state) {
    constexpr double most = 0.1; // of its variation
    if (gates.empty())
      return;
    Vector change = state.levels[0];
    const Yardstick::Sizes sizes = yardstick.sizes_of(change -= state.levels[1]);
    const Yardstick::Sizes scales =
        larger(variation, 10.0 * expected) + 1e4 * yardstick.noise(variation);
    for (const std::size_t k : gates)
      if (sizes[k] > 0)
        control.length = std::min(control.length, (state.times[0] - state.times[1]) *
                                                      std::max(most * scales[k] / sizes[k], 0.5));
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
  Yardstick yardstick;
  VariableBdf bdf;

  StepControl control;
  unsigned long long rejected = 0, failed_solves = 0;
  std::vector<std::size_t> gates;
  unsigned long long flips = 0; ///< Steps of this job in which a switch in u has flipped.
  /// The largest variation so far, and one that is sure to come.
  Yardstick::Sizes variation, expected;
  Vector difference;
  std::optional<HeatScale> heat;
};

} // namespace

std::unique_ptr<Integrator> make_automatic_steps(const RunSetup &setup, State &state,
                                                 const Resumption *resumed) {
  return std::make_unique<AutomaticSteps>(setup, state, resumed);
}

} // namespace bulksurf
