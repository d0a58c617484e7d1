#include <bulksurf/schemes/scheme.h>
#include <bulksurf/schemes/surface_step.h>

namespace bulksurf {
namespace {

/// Component splitting, which is one block Gauss-Seidel sweep and so stable for every step:
///     M₁₁ (u₁ - u₁ⁿ)/τ + A₁₁ u₁ = f₁(tⁿ) - A₁₂ pⁿ
///     (M₂₂ + MΓ)(p - pⁿ)/τ + (A₂₂ + AΓ) p = f₂(tⁿ⁺¹) + g(tⁿ⁺¹) - A₂₁ u₁
/// Its Strang form takes half a step of the first line, a whole one of the second and another half
/// of the first, each by the trapezoidal rule.
class Component : public Scheme {
public:
  Component(const SchemeSetup &setup, bool strang)
      : dae(setup.dae), strang(strang), bulk_delta((strang ? 4 : 1) / setup.tau),
        surface_delta((strang ? 2 : 1) / setup.tau),
        bulk(dae.bulk(), dae.on_interior(Form::implicit(bulk_delta))),
        surface(dae,
                dae.on_surface({Form::implicit(surface_delta), Form::implicit(surface_delta)})),
        old(dae.bulk().zero()), rate(old), residual(old) {}

  void advance(const State &state, const Span &span, Vector &u) override {
    strang ? sweep_symmetrically(state.levels[0], span, u) : sweep(state.levels[0], span, u);
  }

  std::string solvers() const override { return describe_solvers(bulk, surface.stage()); }

private:
  void sweep(const Vector &start, const Span &span, Vector &u) {
    dae.bulk().impose_dirichlet(span.last_seen, u = start);
    bulk.solve(span.first_seen, u, interior_residual(span.first_seen, start, u));
    solve_on_surface(span.last_seen, start, u);
  }

  void sweep_symmetrically(const Vector &start, const Span &span, Vector &u) {
    const Rows &trace = dae.trace().rows();
    trapezoidal_bulk_part(span.first_seen, span.seen_at(0.5), u = start);

    // The whole trace, Dirichlet values too, moves in this part alone.
    old = u;
    dae.bulk().impose_dirichlet(span.last_seen, rate = u);
    copy_rows(u, rate, trace);
    // The surface's solve takes f₂ at its starting value, so one in u needs a second pass for
    // order 2.
    for (int passes = dae.bulk().jacobian().has_slopes() ? 2 : 1; passes > 0; --passes) {
      dae.bulk().residual(residual, span.first_seen, rate = 0, old, &trace);
      surface.add_explicit_part(span.first_seen, old, residual);
      solve_on_surface(span.last_seen, old, u);
    }

    trapezoidal_bulk_part(span.seen_at(0.5), span.last_seen, u);
  }

  void trapezoidal_bulk_part(double from, double to, Vector &u) {
    old = u;
    dae.bulk().impose_dirichlet(to, u);
    copy_rows(u, old, dae.trace().rows());
    interior_residual(to, old, u);
    dae.bulk().residual(rate, from, dae.bulk().zero(), old);
    bulk.solve(to, u, residual += rate);
  }

  Vector &interior_residual(double t, const Vector &start, const Vector &u) {
    combine(rate, {{bulk_delta, &u}, {-bulk_delta, &start}});
    zero_rows(rate, dae.trace().rows());
    dae.bulk().residual(residual, t, rate, u);
    return residual;
  }

  void solve_on_surface(double t, const Vector &start, Vector &u) {
    const Rows &trace = dae.trace().rows();
    combine(rate = 0, {{surface_delta, &u}, {-surface_delta, &start}}, trace);
    dae.bulk().residual(residual, t, rate, u, &trace);
    surface.solve(t, u, rate, residual);
  }

  SplitDae dae;
  bool strang;
  double bulk_delta, surface_delta;
  Stage bulk;
  SurfaceStep surface;
  Vector old, rate, residual;
};

} // namespace

std::unique_ptr<Scheme> make_component(const SchemeSetup &setup, bool strang) {
  return std::make_unique<Component>(setup, strang);
}

} // namespace bulksurf
