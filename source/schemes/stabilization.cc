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

Expression positive_part(const Expression &e) {
  return Expression::call("max", {e, 0});
}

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
    const ModelParameters &model = setup.dae.model;
    const Expression &kappa = model.bulk.diffusivity.expression;
    const Expression inertia = model.surface.capacity.expression * (delta / c);
    const Expression a =
        positive_part(Expression::call("sqrt", {kappa * (model.bulk.capacity.expression * delta +
                                                         response.largest_damping())}) -
                      inertia);
    std::vector<double> tried{0, 0};
    for (unsigned int doublings = 0; doublings <= most_doublings; ++doublings) {
      const Expression sigma =
          positive_part(std::exp2(doublings) * kappa * kappa / (2 * (a + inertia)) -
                        model.surface.diffusivity.expression / c);
      const std::vector<double> largest = maxima(setup.dae.surface.nodes, {a, sigma});
      if (std::exchange(tried, largest) == largest)
        continue;
      const auto s = setup.dae.level.assemble_surface_term(a, sigma);
      if (const double lambda = measure(schur, s.get()); lambda < safe)
        return judge(s, describe(largest, !a.is_number() || !sigma.is_number(), lambda));
    }
    return {{},
            {false, "the surface is too light for this mesh and step, whatever the stabilisation"}};
  }

private:
  double measure(SurfaceSpectrum &spectrum, const SparseMatrix *s) const {
    return spectrum.largest_up_to({(1 / (c - 1)) * Form::implicit(delta), {}, s, c / (c - 1)},
                                  safe);
  }

  std::string describe(const std::vector<double> &a_and_sigma, bool varies, double lambda) const {
    std::string finding =
        fmt::format("stabilisation a = {:.3g}, σ = {:.3g}{} gives Λ = {:.2f} < {}", a_and_sigma[0],
                    a_and_sigma[1], varies ? " at most" : "", lambda, safe);
    if (order == 1 && a_and_sigma[0] > 0)
      finding +=
          fmt::format("; it adds aτ = {:.3g} to the surface capacity, which split-bdf2 does not",
                      a_and_sigma[0] * setup.tau);
    return finding;
  }

  Stabilization judge(const std::shared_ptr<const SparseMatrix> &s,
                      const std::string &finding) const {
    const Operator product = [&](Vector &result, const Vector &p) { s->vmult(result, p); };
    if (order == 3 && SurfaceSpectrum(setup.dae.level, product)
                              .largest_up_to({Form::implicit(delta)}, largest_third_order_share) >=
                          largest_third_order_share)
      return {{}, {false, "it needs more stabilisation than a third-order splitting can bear"}};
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
