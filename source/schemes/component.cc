#include <bulksurf/schemes/scheme.h>
#include <bulksurf/schemes/surface_step.h>

namespace bulksurf {
namespace {

/// Component splitting, which is one block Gauss-Seidel sweep and so stable for every step:
///     M₁₁ (u₁ - u₁ⁿ)/τ + A₁₁ u₁ = f₁(tⁿ) - A₁₂ pⁿ
///     (M₂₂ + MΓ)(p - pⁿ)/τ + (A₂₂ + AΓ) p = f₂(tⁿ⁺¹) + g(tⁿ⁺¹) - A₂₁ u₁
class Component : public Scheme {
public:
  explicit Component(const SchemeSetup &setup)
      : dae(setup.dae), delta(1 / setup.tau),
        bulk(dae.bulk().subproblem(dae.interior_system(Form::implicit(delta)))),
        surface(dae, dae.surface_system({Form::implicit(delta), Form::implicit(delta)})),
        rate(dae.bulk().zero()), residual(rate) {}

  void advance(const State &state, double t, Vector &u) override {
    const Rows &trace = dae.trace().rows();
    const Combination quotient{{delta, &u}, {-delta, &state.levels[0]}};
    u = state.levels[0];
    dae.bulk().impose_dirichlet(t, u);
    combine(rate, quotient);
    zero_rows(rate, trace);
    dae.bulk().residual(residual, state.time, rate, u);
    bulk.solve(state.time, u, residual);

    combine(rate = 0, quotient, trace);
    dae.bulk().residual(residual, t, rate, u, &trace);
    surface.solve(t, u, rate, residual);
  }

  Stability stability() const override { return {}; }
  std::string solvers() const override { return describe_solvers(bulk, surface.subproblem()); }

private:
  SplitDae dae;
  double delta;
  Subproblem bulk;
  SurfaceStep surface;
  Vector rate, residual;
};

} // namespace

std::unique_ptr<Scheme> make_component(const SchemeSetup &setup) {
  return std::make_unique<Component>(setup);
}

} // namespace bulksurf
