#include <bulksurf/schemes/stabilization.h>
#include <bulksurf/schemes/surface_step.h>
#include <bulksurf/schemes/weights.h>

namespace bulksurf {
namespace {

/// Lie splitting (k = 1) and its extensions to order k. D is the BDF quotient, and q and w are
/// extrapolations of p and p':
///     M₁₁ Du₁ + A₁₁ u₁ = f₁ - M₁₂ w - A₁₂ q
///     MΓ Dp + AΓ p + S (p - q) = g + f₂ - M₂₁ Du₁ - A₂₁ u₁ - M₂₂ w - A₂₂ q
/// The naive scheme drops the terms in M₁₂, M₂₁ and M₂₂.
class SplitBdf : public Scheme {
public:
  SplitBdf(const SchemeSetup &setup, unsigned int k, bool naive)
      : dae(setup.dae), tau(setup.tau), k(k), naive(naive), leading(weights::bdf(k)[0] / tau),
        bulk(dae.bulk(), dae.on_interior(Form::implicit(leading))),
        stabilization(dae, setup, k, bulk.system()),
        surface(dae, dae.on_surface({Form::implicit(leading), {}, stabilization.forms()})),
        rate(dae.bulk().zero()), residual(rate) {}

  void advance(const State &state, const Span &span, Vector &u) override {
    const double t = span.last_seen;
    const Rows &trace = dae.trace().rows();
    Combination quotient = weighted_levels(state, weights::bdf_past(k), 1 / tau);
    quotient.emplace_back(leading, &u);
    const Combination w =
        naive ? Combination() : weighted_levels(state, weights::extrapolated_rate(k), 1 / tau);

    u = state.levels[0];
    combine(u, weighted_levels(state, weights::extrapolation(k)), trace);
    dae.bulk().impose_dirichlet(t, u);
    combine(rate, quotient);
    combine(rate, w, trace);
    dae.bulk().residual(residual, t, rate, u);
    bulk.solve(t, u, residual);

    combine(rate, naive ? Combination() : quotient);
    combine(rate, w, trace);
    dae.bulk().residual(residual, t, rate, u, &trace);

    // The surface solve starts from pⁿ, as Newton's method is safest there.
    if (stabilization.forms() != nullptr)
      surface.add_load(*stabilization.forms(), 1, u);
    copy_rows(u, state.levels[0], trace);
    dae.bulk().impose_dirichlet(t, u);
    if (stabilization.forms() != nullptr)
      surface.add_load(*stabilization.forms(), -1, u);
    combine(rate, quotient, trace);
    surface.solve(t, u, rate, residual);
  }

  Stability stability() const override { return stabilization.stability(); }
  Stability stability_at(double t, const Vector &u, double limit) override {
    return stabilization.stability_at(t, u, limit);
  }
  const Vector *added_capacity() const override { return stabilization.added_capacity(); }
  std::string solvers() const override { return describe_solvers(bulk, surface.stage()); }

private:
  SplitDae dae;
  double tau;
  unsigned int k;
  bool naive;
  double leading;
  Stage bulk;
  Stabilization stabilization;
  SurfaceStep surface;
  Vector rate, residual;
};

} // namespace

std::unique_ptr<Scheme> make_split_bdf(const SchemeSetup &setup, unsigned int order) {
  return std::make_unique<SplitBdf>(setup, order, false);
}

std::unique_ptr<Scheme> make_naive(const SchemeSetup &setup) {
  return std::make_unique<SplitBdf>(setup, 1, true);
}

} // namespace bulksurf
