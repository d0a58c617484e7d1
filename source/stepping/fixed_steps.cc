// Steps of the length that the user has set.
#include <bulksurf/stepping/error_estimate.h>
#include <bulksurf/stepping/integrator.h>
#include <bulksurf/stepping/scheme_control.h>
#include <bulksurf/stepping/step_divider.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

TimeGrid grid_for(const RunSetup &setup, const State &state, const Resumption *resumed) {
  return resumed == nullptr
             ? make_time_grid(setup.time, setup.h)
             : continue_time_grid(setup.time, setup.h, state.step, state.time(), state.step_length);
}

/// The steps of a grid, with any scheme.
class FixedSteps : public Integrator {
public:
  FixedSteps(const RunSetup &setup, State &state, const Resumption *resumed)
      : log(setup.log), grid(grid_for(setup, state, resumed)),
        control(setup.time, {setup.dae, grid.tau, setup.time.stabilize, setup.initial},
                resumed != nullptr ? &resumed->scheme : nullptr, setup.log, setup.warnings),
        divider(setup, grid, control.stepper().entry().order) {
    if (resumed == nullptr)
      control.stepper().start(state, setup.initial.rate(setup.dae));
    else if (!is_finished(state) &&
             (grid.tau != state.step_length || resumed->had_automatic_steps())) {
      setup.log.item(
          "Notice",
          fmt::format("the step changes from {:.6g} to {:.6g}, so the scheme starts anew here",
                      state.step_length, grid.tau));
      control.stepper().start(state, setup.dae.zero());
    }
    if (const SchemeEntry &entry = control.stepper().entry();
        resumed == nullptr && !entry.starts_from_rate && grid.last_step < entry.levels)
      log.item("Notice", entry.name + " takes no step of its own, since the run ends within the "
                                      "steps of the one-step method that starts it");
    if (!setup.is_derived)
      estimate.emplace(setup, state, resumed != nullptr ? resumed->stored : Json());
  }

  bool is_finished(const State &state) const override { return state.step >= grid.last_step; }

  void step(State &state) override {
    const DividedStep step = divider.divide({state.time(), time_of_next_step(state)});
    try {
      control.attempt(state, step);
    } catch (const NewtonFailure &error) {
      throw SolverError(std::string(error.what()) + ". The solution may blow up here; otherwise "
                                                    "use Time/Step = auto, or a smaller Time/Step");
    }
    if (estimate)
      estimate->observe(state, control.stepper(), step);
    control.stepper().accept(state);
    if (estimate && is_finished(state))
      for (const std::string &sentence : estimate->notices())
        log.item("Notice", sentence);
  }

  std::optional<unsigned int> last_step() const override { return grid.last_step; }
  double time_of_next_step(const State &state) const override {
    return grid.time_at(state.step + 1);
  }
  Vector rate(const State &state) const override { return control.stepper().rate(state); }

  const SchemeEntry &entry() const override { return control.stepper().entry(); }
  Stability stability() const override { return control.stability(); }
  const Vector *added_capacity() const override {
    return control.stepper().scheme().added_capacity();
  }

  std::string plan() const override {
    return fmt::format("{} steps of {:.6g} to t = {}", grid.last_step, grid.tau,
                       format_time(grid.end, grid.tau));
  }
  std::string solvers() const override { return control.stepper().scheme().solvers(); }

  std::vector<std::string> conclusions() const override {
    return estimate ? estimate->conclusions() : Integrator::conclusions();
  }
  Json to_json() const override { return estimate ? estimate->to_json() : Integrator::to_json(); }

private:
  Log &log;
  TimeGrid grid;
  SchemeControl control;
  StepDivider divider;
  std::optional<ErrorEstimate> estimate;
};

} // namespace

std::unique_ptr<Integrator> make_fixed_steps(const RunSetup &setup, State &state,
                                             const Resumption *resumed) {
  return std::make_unique<FixedSteps>(setup, state, resumed);
}

} // namespace bulksurf
