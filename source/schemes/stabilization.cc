#include <bulksurf/dae/surface_spectrum.h>
#include <bulksurf/schemes/stabilization.h>
#include <bulksurf/schemes/weights.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {
namespace {

constexpr double safe = 0.9;
constexpr unsigned int most_doublings = 12;

/// For order 3, S (p - q) is a third difference, which lets slow oscillations grow once S exceeds
/// about 0.6 (δ MΓ + AΓ). doc/method.md has the argument.
constexpr double largest_third_order_share = 0.5;

/// How the bulk answers a change of the trace. Sources that damp count as decay, since the
/// splitting takes them at the extrapolated trace too.
class BulkResponse {
public:
  BulkResponse(const SchemeSetup &setup, double delta, System interior)
      : dae(setup.dae), delta(delta), loads(dae.bulk.nonlinear_loads()),
        interior(std::move(interior)), extension(dae.bulk.nodes.zero), product(extension),
        correction(extension) {
    for (Load &load : loads) {
      load.linearize(0, setup.initial_value);
      if (load.acts_in_bulk())
        damping = std::max(damping, load.largest_damping());
    }
    this->interior.matrix =
        masked([this](Vector &result, const Vector &x) { apply(result, x, nullptr); },
               this->interior.fixed);
  }

  /// Σ p, or without `exact` the upper bound (δ M₂₂ + A₂₂) p, which needs no solve.
  Operator on_trace(bool exact) {
    return [this, exact](Vector &result, const Vector &p) {
      dae.trace.insert(extension = 0, p);
      if (exact) {
        apply(product, extension, nullptr);
        solve_once(interior, correction, product, 1e-4);
        extension -= correction;
      }
      apply(product, extension, &dae.trace.rows());
      dae.trace.extract(result, product);
    };
  }

  double largest_damping() const { return damping; }

private:
  void apply(Vector &result, const Vector &x, const Rows *rows) {
    dae.bulk.forms.vmult(result, Form::implicit(delta), x, rows);
    for (Load &load : loads)
      load.add_damping(result, x);
  }

  Dae &dae;
  double delta;
  double damping = 0;
  std::vector<Load> loads;
  System interior;
  Vector extension, product, correction;
};

double alternating_sum(const std::vector<double> &weights) {
  return std::accumulate(weights.begin(), weights.end(), 0.0,
                         [](double sum, double w) { return sum + std::abs(w); });
}

class Search {
public:
  Search(const SchemeSetup &setup, unsigned int order, const System &interior)
      : setup(setup), order(order), c(1 + alternating_sum(weights::extrapolation(order))),
        delta(alternating_sum(weights::bdf(order)) / setup.tau), response(setup, delta, interior) {}

  Stabilization run() {
    SurfaceSpectrum bound(setup.dae.level, response.on_trace(false));
    if (const double lambda = measure(bound, {}); lambda < safe)
      return {{}, {true, fmt::format("Λ ≤ {:.2g} < {}; no stabilisation is needed", lambda, safe)}};

    SurfaceSpectrum schur(setup.dae.level, response.on_trace(true), &bound.eigenvector());
    const double plain = measure(schur, {});
    if (plain < safe)
      return {{}, {true, fmt::format("Λ = {:.2g} < {}; no stabilisation is needed", plain, safe)}};
    if (!setup.stabilize)
      return {
          {},
          {false,
           fmt::format("Λ is at least {:.2g}, where the limit is {}, and Time/Stabilization is off",
                       plain, safe)}};

    // On a half space Σ = √(κρδ + κ²ℓ²) for the wave number ℓ; a + σℓ² lies above that.
    const SurfaceBounds &b = setup.dae.bounds;
    const double kappa = b.largest_bulk_diffusivity;
    const double inertia = b.smallest_capacity * delta / c;
    const double a = std::max(
        0.0, std::sqrt(kappa * (b.largest_bulk_capacity * delta + response.largest_damping())) -
                 inertia);
    Form tried;
    for (unsigned int doublings = 0; doublings <= most_doublings; ++doublings) {
      const double sigma =
          std::max(0.0, std::exp2(doublings) * kappa * kappa / (2 * (a + inertia)) -
                            b.smallest_diffusivity / c);
      if (a == tried.mass && sigma == tried.laplace)
        continue;
      tried = Form::of_mass(a) + Form::of_laplace(sigma);
      if (const double lambda = measure(schur, tried); lambda < safe)
        return judge(tried, lambda);
    }
    return {{},
            {false, "the surface is too light for this mesh and step, whatever the stabilisation"}};
  }

private:
  double measure(SurfaceSpectrum &spectrum, const Form &s) const {
    return spectrum.largest_up_to((1 / (c - 1)) * (Form::implicit(delta) + c * s), safe);
  }

  Stabilization judge(const Form &s, double lambda) const {
    if (order == 3) {
      const Operator product = [&](Vector &result, const Vector &p) {
        setup.dae.surface.forms.vmult(result, s, p);
      };
      if (SurfaceSpectrum(setup.dae.level, product)
              .largest_up_to(Form::implicit(delta), largest_third_order_share) >=
          largest_third_order_share)
        return {{}, {false, "it needs more stabilisation than a third-order splitting can bear"}};
    }
    std::string finding = fmt::format("stabilisation a = {:.3g}, σ = {:.3g} gives Λ = {:.2f} < {}",
                                      s.mass, s.laplace, lambda, safe);
    if (order == 1 && s.mass > 0)
      finding +=
          fmt::format("; it adds aτ = {:.3g} to the surface capacity, which split-bdf2 does not",
                      s.mass * setup.tau);
    return {s, {true, finding}};
  }

  const SchemeSetup &setup;
  unsigned int order;
  double c;
  double delta;
  BulkResponse response;
};

} // namespace

Stabilization choose_stabilization(const SchemeSetup &setup, unsigned int order,
                                   const System &interior) {
  return Search(setup, order, interior).run();
}

} // namespace bulksurf
