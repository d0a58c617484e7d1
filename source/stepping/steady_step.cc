// The one step of a steady run.
#include <bulksurf/dae/stage.h>
#include <bulksurf/stepping/endless_drift.h>
#include <bulksurf/stepping/error_norm.h>
#include <bulksurf/stepping/integrator.h>
#include <bulksurf/stepping/steady_state.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

/// Tells a solution that swings from a front, which takes many steps too but passes each node once.
class SwingCount {
public:
  SwingCount(const Stack &stack, const Vector &start)
      : stack(stack), start(start), way(stack.runs().size()), reach(way) {}

  /// The change of a field counts where `excess` is positive, and is else noise.
  void add(const Vector &change, const Vector &u, const Amounts &excess) {
    Amounts lengths = sums_of_sizes(change);
    lengths[excess <= 0.0] = 0;
    way += lengths;
    reach = larger(reach, sums_of_sizes(Vector(u) -= start));
  }

  bool is_endless(unsigned int steps) const {
    constexpr unsigned int many_steps = 5000;
    constexpr double many_swings = 20;
    return steps >= 100 * many_steps ||
           (steps >= many_steps && Amounts(way - many_swings * reach).max() > 0);
  }

private:
  Amounts sums_of_sizes(Vector values) const {
    for (double &value : values)
      value = std::abs(value);
    return stack.products(values);
  }

  const Stack &stack;
  const Vector &start;
  Amounts way, reach; ///< All changes so far, and the farthest distance from the start.
};

/// Where the search for a steady state should begin.
///
/// Long implicit steps lead to some steady state, but with nonlinear reactions not to that of the
/// initial values: yields depend on the way, and switches on who comes first. Such a system is
/// followed by automatic steps, with the data of the end time, until it has nearly come to rest.
Approach approach_steady_state(const RunSetup &setup, Approach approach) {
  Dae &dae = setup.dae;
  const ErrorNorm error_norm(dae, setup.initial);
  const double cell_time = time_of_a_cell(dae);
  TimeParameters time;
  time.scheme = automatic_scheme;
  time.step = {Expression::variable(automatic_step), setup.time.step.origin};
  time.end = 1e11 * cell_time;
  time.tolerance = setup.time.tolerance;
  Timetable no_switches({}, {0, 1e-10 * cell_time}, dae.stack().comm());
  RunSetup frozen{time, dae,   setup.initial, no_switches,    setup.h,
                  0,    false, setup.log,     setup.warnings, setup.time.end};
  State state{0, {0}, {setup.initial.value}, {Amounts(dae.n_accounts())}};
  const std::unique_ptr<Integrator> steps = make_automatic_steps(frozen, state, nullptr);

  ErrorNorm::Sizes last_sizes = approach.variation;
  SwingCount swings(dae.stack(), setup.initial.value);
  for (unsigned int calm_steps = 0; calm_steps < 3 && state.time() < time.end;) {
    if (swings.is_endless(state.step))
      throw SolverError(fmt::format(
          "no steady state was found: after a time of {:.3g} and {} steps, the solution still "
          "changes. It may swing for ever; a run in time with Time/Step = auto shows that",
          state.time(), state.step));
    try {
      time.largest_step = std::max(10 * state.time(), 100 * cell_time);
      steps->step(state);
    } catch (const SolverError &error) {
      throw SolverError(
          fmt::format("no steady state was found: on the way there, after a time of {:.3g}, {}",
                      state.time(), error.what()));
    }
    approach.variation = larger(approach.variation, error_norm.variation_of(state.levels[0]));
    const ErrorNorm::Sizes sizes = error_norm.sizes_of(approach.value -= state.levels[0]);
    const ErrorNorm::Sizes noise = 1e3 * error_norm.noise(approach.variation);
    const ErrorNorm::Sizes excess =
        larger(sizes - time.tolerance * approach.variation, sizes - last_sizes) - noise;
    calm_steps = excess.max() <= 0 && state.step_length > 0.2 * state.time() ? calm_steps + 1 : 0;
    last_sizes = sizes;
    swings.add(approach.value, state.levels[0], sizes - noise);
    approach.value = state.levels[0];
  }
  approach.step = state.step_length;
  return approach;
}

/// One step from the initial values to the steady state, which stands at the end time.
class SteadyStep : public Integrator {
public:
  SteadyStep(const RunSetup &setup, State &state) : setup(setup) {
    state.step_length = setup.time.duration();
  }

  bool is_finished(const State &state) const override { return state.time() >= setup.time.end; }

  void step(State &state) override {
    const Span span{state.time(), setup.time.end};
    refuse_endless_drift(setup.dae, span.to);
    auto [u, uncertainty] = search(span.to);
    if (uncertainty > 0.01)
      setup.warnings.fail(
          "rounding",
          fmt::format(
              "rounding leaves the steady state uncertain by {:.2g} % of its "
              "range, as the weakest conduction or loss is so far below the "
              "strongest. Bring the values of Diffusivity, Decay and the fluxes closer together",
              100 * uncertainty));
    state.flows = setup.dae.balance_of_step(span.to, setup.dae.zero(), u);
    // The last step's length is no part of the problem, so it must not count as hidden by rounding.
    if (setup.dae.fields().size() > 1)
      setup.dae.linearization().linearize(Form::implicit(1 / time_of_a_cell(setup.dae)), span.to,
                                          u);
    state.add_level(span, u, Amounts(std::nan(""), state.flows.size()), 1); // no time, so no gains
    ++state.step;
  }

  const SchemeEntry &entry() const override { return find_scheme(steady_scheme); }
  Stability stability() const override { return {true, "there are no steps in time"}; }

  Advice advice() const override { return {has_shortcut ? Way::skip : Way::follow}; }

  std::string plan() const override {
    return fmt::format("for the data at t = {}", setup.time.end);
  }
  std::string solvers() const override {
    return "implicit Euler steps of growing length, by " + describe_solvers(setup.dae);
  }

private:
  SteadyState search(double t) {
    Dae &dae = setup.dae;
    const ErrorNorm error_norm(dae, setup.initial);
    const Approach start{setup.initial.value, 0, error_norm.variation_of(setup.initial.value)};
    if (dae.is_self_adjoint() || dae.is_linear())
      return find_steady_state(dae, setup.initial, start, t);

    std::optional<SteadyState> direct;
    try {
      if (setup.advice.way != Way::follow)
        direct = find_steady_state(dae, setup.initial, start, t);
    } catch (const SolverError &) {
      direct.reset(); // the way may still lead to one
    }
    has_shortcut = direct && setup.advice.way == Way::skip;
    if (has_shortcut)
      return std::move(*direct);

    const Approach near = approach_steady_state(setup, start);
    SteadyState found = find_steady_state(dae, setup.initial, near, t);
    const Amounts alike =
        100 * dae.solver().tolerance * near.variation + 1e3 * error_norm.noise(near.variation);
    has_shortcut =
        direct && Amounts(error_norm.sizes_of(direct->value -= found.value) - alike).max() <= 0;
    return found;
  }

  RunSetup setup;
  bool has_shortcut = false;
};

} // namespace

std::unique_ptr<Integrator> make_steady_step(const RunSetup &setup, State &state) {
  return std::make_unique<SteadyStep>(setup, state);
}

} // namespace bulksurf
