#include <bulksurf/dae/stage.h>
#include <bulksurf/stepping/approach.h>
#include <bulksurf/stepping/integrator.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

/// One step from the initial values to the steady state, which stands at the end time.
class SteadyStep : public Integrator {
public:
  SteadyStep(const RunSetup &setup, State &state) : setup(setup) {
    state.step_length = setup.time.duration();
  }

  bool is_finished(const State &state) const override { return state.time() >= setup.time.end; }

  void step(State &state) override {
    const Span span{state.time(), setup.time.end};
    auto [u, uncertainty] =
        find_steady_state(setup.dae, setup.initial, approach_steady_state(setup), span.to);
    if (uncertainty > 0.01)
      setup.warnings.fail(
          "rounding",
          fmt::format(
              "rounding leaves the steady state uncertain by {:.2g} % of its "
              "range, as the weakest conduction or loss is so far below the "
              "strongest. Bring the values of Diffusivity, Decay and the fluxes closer together",
              100 * uncertainty));
    state.flows = setup.dae.balance_of_step(span.to, setup.dae.zero(), u);
    state.add_level(span, u, Amounts(std::nan(""), state.flows.size()), 1); // no time, so no gains
    ++state.step;
  }

  const SchemeEntry &entry() const override { return find_scheme(steady_scheme); }
  Stability stability() const override { return {true, "there are no steps in time"}; }

  std::string plan() const override {
    return fmt::format("for the data at t = {}", setup.time.end);
  }
  std::string solvers() const override {
    return "implicit Euler steps of growing length, by " + describe_solvers(setup.dae);
  }

private:
  RunSetup setup;
};

} // namespace

std::unique_ptr<Integrator> make_steady_step(const RunSetup &setup, State &state) {
  return std::make_unique<SteadyStep>(setup, state);
}

} // namespace bulksurf
