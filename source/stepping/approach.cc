#include <bulksurf/base/errors.h>
#include <bulksurf/stepping/approach.h>
#include <bulksurf/stepping/error_norm.h>

#include <fmt/format.h>

namespace bulksurf {

Approach approach_steady_state(const RunSetup &setup) {
  constexpr unsigned int most_steps = 5000;
  Dae &dae = setup.dae;
  const ErrorNorm error_norm(dae, setup.initial);
  Approach approach{setup.initial.value, 0, error_norm.variation_of(setup.initial.value)};
  if (dae.is_self_adjoint() || dae.is_linear())
    return approach;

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
  for (unsigned int calm_steps = 0; calm_steps < 3 && state.time() < time.end;) {
    if (state.step == most_steps)
      throw SolverError(fmt::format(
          "no steady state was found: after a time of {:.3g} and {} steps, the solution still "
          "changes. It may swing for ever; a run in time with Time/Step = auto shows that",
          state.time(), most_steps));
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
    approach.value = state.levels[0];
  }
  approach.step = state.step_length;
  return approach;
}

} // namespace bulksurf
