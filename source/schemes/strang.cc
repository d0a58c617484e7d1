// Strang's splitting of the bulk and the surface.
#include <bulksurf/dae/surface_spectrum.h>
#include <bulksurf/schemes/scheme.h>
#include <bulksurf/schemes/surface_step.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

LinearPart without_slopes(LinearPart part) {
  part.has_slopes = false;
  return part;
}

/// Half an explicit bulk step, a midpoint step on the surface, half an implicit bulk step. With
/// δ = 2/τ, m = (pⁿ + pⁿ⁺¹)/2 and ∂p = (pⁿ - pⁿ⁻¹)/τ:
///     δ M₁₁ (v - u₁ⁿ)              = f₁(tⁿ) - A₁₁ u₁ⁿ - M₁₂ ∂p - A₁₂ pⁿ
///     δ MΓ (m - pⁿ) + AΓ m         = g + f₂ - δ M₂₁ (v - u₁ⁿ) - A₂₁ v - M₂₂ ∂p - A₂₂ pⁿ
///     δ M₁₁ (u₁ⁿ⁺¹ - v) + A₁₁ u₁ⁿ⁺¹ = f₁(tⁿ⁺¹) - M₁₂ ∂p - A₁₂ pⁿ
/// The old values in the last line are what the paper computed, not what it prints. The midpoint
/// variant has A₂₂ m in the second line, and pⁿ⁺¹ and its quotient in the third.
class Strang : public Scheme {
public:
  Strang(const SchemeSetup &setup, bool midpoint)
      : dae(setup.dae), tau(setup.tau), delta(2 / tau), midpoint(midpoint),
        explicit_half(dae.bulk(), without_slopes(dae.on_interior(Form::of_capacity(delta)))),
        implicit_half(dae.bulk(), dae.on_interior(Form::implicit(delta))),
        surface(dae, dae.on_surface({Form::implicit(delta), Form::of_stiffness(midpoint ? 1 : 0)})),
        v(dae.bulk().zero()), rate(v), residual(v),
        verdict(midpoint ? check_midpoint() : check_explicit_flux()),
        damps(setup.stabilize && is_rough(setup.initial.value)) {
    if (damps && verdict.holds)
      verdict.finding += "; the first steps are monolithic, to smooth the rough initial data";
  }

  void advance(const State &state, const Span &span, Vector &u) override {
    const double t = span.last_seen;
    const Rows &trace = dae.trace().rows();
    const Vector &old = state.levels[0];
    const auto set_rate = [&](const Vector &to, const Vector &from) {
      combine(rate, {{delta, &to}, {-delta, &from}});
      combine(rate, weighted_levels(state, {1, -1}, 1 / tau), trace);
    };
    u = old;
    dae.bulk().impose_dirichlet(t, u);
    combine(v, {{0.5, &old}, {0.5, &u}});

    set_rate(v, old);
    dae.bulk().residual(residual, span.first_seen, rate, old);
    explicit_half.solve(span.first_seen, v, residual);

    set_rate(v, old);
    dae.bulk().residual(residual, span.seen_at(0.5), rate, v, &trace);
    combine(rate, {{delta, &v}, {-delta, &old}}, trace);
    surface.solve(span.seen_at(0.5), v, rate, residual);
    const Combination new_p{{2, &v}, {-1, &old}};

    set_rate(u, v);
    if (midpoint) {
      combine(u, new_p, trace);
      combine(rate, {{1 / tau, &u}, {-1 / tau, &old}}, trace);
    }
    dae.bulk().residual(residual, t, rate, u);
    implicit_half.solve(t, u, residual);
    combine(u, new_p, trace);
  }

  Stability stability() const override { return verdict; }
  unsigned int damping_steps() const override { return damps ? 3 : 0; }
  bool has_hidden_error() const override { return true; }
  std::string solvers() const override { return describe_solvers(implicit_half, surface.stage()); }

private:
  /// The explicit half step acts on the surface like a negative capacity A₂₁ (δ M₁₁)⁻¹ A₁₂, and the
  /// lagging flux takes away δ M₂₂ + A₂₂. Together they must stay below δ MΓ.
  Stability check_explicit_flux() {
    const Operator taken = [&](Vector &result, const Vector &p) {
      dae.trace().insert(rate = 0, p);
      dae.bulk().jacobian().vmult(residual, Form::of_stiffness(), rate);
      solve_once(explicit_half.system(), v, residual, 1e-3);
      dae.bulk().jacobian().vmult_add(residual, Form::of_capacity(delta), rate,
                                      &dae.trace().rows());
      dae.bulk().jacobian().vmult_add(residual, Form::of_stiffness(), v, &dae.trace().rows());
      dae.trace().extract(result, residual);
    };
    return compare(taken, Form::of_capacity(delta), 0.95, "the explicit bulk flux");
  }

  /// Whether the explicit half step would move the data by more than their range. The scheme, like
  /// Crank-Nicolson, would carry that on undamped, and up to τκ/h² times as large on the surface.
  bool is_rough(const Vector &u) {
    dae.bulk().jacobian().vmult(residual, Form::of_stiffness(), u);
    solve_once(explicit_half.system(), v, residual, 1e-3);
    return v.linfty_norm() > max_of(u) - min_of(u) && max_of(u) > min_of(u);
  }

  /// Only M₂₂ ∂p lags here.
  Stability check_midpoint() {
    return compare(dae.trace_block(Form::of_capacity()), Form::of_capacity(), 0.5,
                   "the bulk's first layer of cells");
  }

  Stability compare(const Operator &load, const Form &capacity, double bound,
                    const std::string &what) {
    const double ratio = SurfaceSpectrum(dae, load).largest_up_to({capacity}, bound);
    return {ratio < bound,
            fmt::format("{} weighs {}{:.2g} of the surface's capacity, where the limit is {}", what,
                        ratio < bound ? "" : "at least ", ratio, bound)};
  }

  SplitDae dae;
  double tau;
  double delta;
  bool midpoint;
  Stage explicit_half, implicit_half;
  SurfaceStep surface;
  Vector v, rate, residual;
  Stability verdict;
  bool damps;
};

} // namespace

std::unique_ptr<Scheme> make_strang(const SchemeSetup &setup, bool midpoint) {
  return std::make_unique<Strang>(setup, midpoint);
}

} // namespace bulksurf
