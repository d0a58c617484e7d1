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

Expression positive_part(const Expression &e) {
  return Expression::call("max", {e, 0});
}

double alternating_sum(const std::vector<double> &weights) {
  return std::accumulate(weights.begin(), weights.end(), 0.0,
                         [](double sum, double w) { return sum + std::abs(w); });
}

} // namespace

Stabilization::Stabilization(const SchemeSetup &setup, unsigned int order,
                             const LinearSystem &interior)
    : dae(setup.dae), interior(interior), order(order), tau(setup.tau),
      c(1 + alternating_sum(weights::extrapolation(order))),
      delta(alternating_sum(weights::bdf(order)) / tau), loads(dae.bulk.nonlinear_loads()) {
  if (!dae.has_surface())
    return;
  if (!loads.empty()) {
    // Σ grows no faster than δ M and the damping, and there is a tenth to spare.
    dae.bulk.forms.add_diagonal_to(covered_damping = dae.bulk.nodes.zero,
                                   Form::of_capacity(delta * (1 - safe)));
    for (Load &load : loads) {
      load.linearize(0, setup.initial_value);
      load.add_damping_diagonal(covered_damping, 1 / safe);
    }
  }
  BulkResponse response(dae, delta, interior, loads, 1);
  verdict = search(setup, response);
}

double Stabilization::measure(SurfaceSpectrum &spectrum, const SparseMatrix *matrix,
                              double bound) const {
  return spectrum.largest_up_to({(1 / (c - 1)) * Form::implicit(delta), {}, matrix, c / (c - 1)},
                                bound);
}

Stability Stabilization::search(const SchemeSetup &setup, BulkResponse &response) {
  SurfaceSpectrum bound(dae.level, response.on_trace(false));
  if (const double lambda = measure(bound, {}, safe); lambda < safe)
    return {true, fmt::format("Λ ≤ {:.2g} < {}; no stabilisation is needed", lambda, safe)};

  SurfaceSpectrum schur(dae.level, response.on_trace(true), &bound.eigenvector());
  const double plain = measure(schur, {}, safe);
  if (plain < safe)
    return {true, fmt::format("Λ = {:.2g} < {}; no stabilisation is needed", plain, safe)};
  if (!setup.stabilize)
    return {false, fmt::format(
                       "Λ is at least {:.2g}, where the limit is {}, and Time/Stabilization is off",
                       plain, safe)};

  double damping = 0;
  for (const Load &load : loads)
    if (load.acts_in_bulk())
      damping = std::max(damping, load.largest_damping());

  // On a half space Σ = √(κρδ + κ²ℓ²) for the wave number ℓ; a + σℓ² lies above that.
  const ProblemParameters &problem = dae.problem;
  const Expression &kappa = problem.bulk.diffusivity.expression;
  const Expression inertia = problem.surface.capacity.expression * (delta / c);
  const Expression a = positive_part(
      Expression::call("sqrt", {kappa * (problem.bulk.capacity.expression * delta + damping)}) -
      inertia);
  std::vector<double> tried{0, 0};
  for (unsigned int doublings = 0; doublings <= most_doublings; ++doublings) {
    const Expression sigma =
        positive_part(std::exp2(doublings) * kappa * kappa / (2 * (a + inertia)) -
                      problem.surface.diffusivity.expression / c);
    const std::vector<double> largest = maxima(dae.surface.nodes, {a, sigma});
    if (largest[0] > 0 && !setup.may_add_capacity)
      return {false, fmt::format("the stabilisation would add aτ = {:.3g} to the surface capacity",
                                 largest[0] * tau)};
    if (std::exchange(tried, largest) == largest)
      continue;
    const auto matrix = dae.level.assemble_surface_term(a, sigma);
    if (const double lambda = measure(schur, matrix.get(), safe); lambda < safe)
      return adopt(matrix, largest, !a.is_number() || !sigma.is_number(), lambda);
  }
  return {false, "the surface is too light for this mesh and step, whatever the stabilisation"};
}

Stability Stabilization::adopt(std::shared_ptr<const SparseMatrix> matrix,
                               const std::vector<double> &a_and_sigma, bool varies, double lambda) {
  const Operator product = [&](Vector &result, const Vector &p) { matrix->vmult(result, p); };
  if (order == 3 && SurfaceSpectrum(dae.level, product)
                            .largest_up_to({Form::implicit(delta)}, largest_third_order_share) >=
                        largest_third_order_share)
    return {false, "it needs more stabilisation than a third-order splitting can bear"};
  s = std::move(matrix);

  std::string finding =
      fmt::format("stabilisation a = {:.3g}, σ = {:.3g}{} gives Λ = {:.2f} < {}", a_and_sigma[0],
                  a_and_sigma[1], varies ? " at most" : "", lambda, safe);
  if (a_and_sigma[0] > 0) {
    Vector steps = dae.surface.nodes.zero;
    s->vmult(capacity.emplace(steps), steps = tau);
    if (order == 1)
      finding += fmt::format("; it adds aτ = {:.3g} to the surface capacity", a_and_sigma[0] * tau);
  }
  return {true, finding};
}

Stability Stabilization::stability_at(double t, const Vector &u, double limit) {
  if (loads.empty())
    return {};
  Vector damping = dae.bulk.nodes.zero;
  for (Load &load : loads) {
    load.linearize(t, u);
    load.add_damping_diagonal(damping, 1);
  }
  const bool covered =
      std::equal(damping.begin(), damping.end(), covered_damping.begin(), std::less_equal<>());
  if (dealii::Utilities::MPI::min(covered ? 1 : 0, dae.bulk.nodes.comm) != 0)
    return {};

  // A measurement with a margin, if it passes, spares the next ones.
  double lambda = 0;
  for (const double margin : {4.0, 1.0})
    for (const bool exact : {false, true}) {
      BulkResponse response(dae, delta, interior, loads, margin);
      SurfaceSpectrum spectrum(dae.level, response.on_trace(exact));
      lambda = measure(spectrum, s.get(), limit);
      if (lambda < limit) {
        std::transform(damping.begin(), damping.end(), covered_damping.begin(),
                       covered_damping.begin(),
                       [&](double now, double old) { return std::max(margin * now / safe, old); });
        return {};
      }
    }
  return {false, fmt::format("a Source or flux has grown so stiff that Λ is at least {:.2g}, where "
                             "the limit is {}",
                             lambda, limit)};
}

} // namespace bulksurf
