#include <bulksurf/base/collective.h>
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

double alternating_sum(const std::vector<double> &weights) {
  return std::accumulate(weights.begin(), weights.end(), 0.0,
                         [](double sum, double w) { return sum + std::abs(w); });
}

} // namespace

Stabilization::Stabilization(SplitDae &dae, const SchemeSetup &setup, unsigned int order,
                             const LinearSystem &interior)
    : dae(dae), bulk(dae.bulk().jacobian()), interior(interior), order(order), tau(setup.tau),
      c(1 + alternating_sum(weights::extrapolation(order))),
      delta(alternating_sum(weights::bdf(order)) / tau) {
  if (!dae.has_surface())
    return;
  if (bulk.has_slopes()) {
    // Σ grows no faster than δ M and the damping, and there is a tenth to spare.
    bulk.add_diagonal_to(covered_damping = dae.bulk().zero(),
                         Form::of_capacity(delta * (1 - safe)));
    bulk.linearize(setup.initial.time, setup.initial.value);
    bulk.add_damping_diagonal(covered_damping, 1 / safe);
  }
  BulkResponse response(dae, delta, interior, 1);
  verdict = search(setup, response);
}

double Stabilization::measure(SurfaceSpectrum &spectrum, const std::shared_ptr<const Forms> &matrix,
                              double bound) const {
  return spectrum.largest_up_to({(1 / (c - 1)) * Form::implicit(delta), {}, matrix, c / (c - 1)},
                                bound);
}

Stability Stabilization::search(const SchemeSetup &setup, BulkResponse &response) {
  SurfaceSpectrum bound(dae, response.on_trace(false));
  if (const double lambda = measure(bound, {}, safe); lambda < safe)
    return {true, fmt::format("Λ ≤ {:.2g} < {}; no stabilisation is needed", lambda, safe)};

  SurfaceSpectrum schur(dae, response.on_trace(true), &bound.eigenvector());
  const double plain = measure(schur, {}, safe);
  if (plain < safe)
    return {true, fmt::format("Λ ≈ {:.2g} < {}; no stabilisation is needed", plain, safe)};
  if (!setup.stabilize)
    return {false, fmt::format(
                       "Λ is at least {:.2g}, where the limit is {}, and Time/Stabilization is off",
                       plain, safe)};

  const Impedance::Mode mode{delta, bulk.largest_bulk_damping(), c};
  std::pair tried{0.0, 0.0};
  for (unsigned int doublings = 0; doublings <= most_doublings; ++doublings) {
    const Impedance impedance = dae.impedance(mode, std::exp2(doublings));
    if (impedance.largest_a() > 0 && !setup.may_add_capacity)
      return {false, fmt::format("the stabilisation would add aτ = {:.3g} to the surface capacity",
                                 impedance.largest_a() * tau)};
    if (const std::pair sizes{impedance.largest_a(), impedance.largest_sigma()};
        std::exchange(tried, sizes) == sizes)
      continue;
    const auto matrix = impedance.forms();
    if (const double lambda = measure(schur, matrix, safe); lambda < safe)
      return adopt(matrix, impedance, lambda);
  }
  return {false, "the surface is too light for this mesh and step, whatever the stabilisation"};
}

Stability Stabilization::adopt(const std::shared_ptr<const Forms> &matrix,
                               const Impedance &impedance, double lambda) {
  const Operator product = [&](Vector &result, const Vector &p) {
    matrix->vmult(result, Form::of_stiffness(), p);
  };
  if (order == 3 && SurfaceSpectrum(dae, product)
                            .largest_up_to({Form::implicit(delta)}, largest_third_order_share) >=
                        largest_third_order_share)
    return {false, "it needs more stabilisation than a third-order splitting can bear"};
  s = matrix;

  std::string finding = fmt::format("stabilisation a = {:.3g}, σ = {:.3g}{} gives Λ ≈ {:.2f} < {}",
                                    impedance.largest_a(), impedance.largest_sigma(),
                                    impedance.varies() ? " at most" : "", lambda, safe);
  if (impedance.largest_a() > 0) {
    capacity = s->row_sums(Form::of_stiffness(tau));
    if (order == 1)
      finding +=
          fmt::format("; it adds aτ = {:.3g} to the surface capacity", impedance.largest_a() * tau);
  }
  return {true, finding};
}

Stability Stabilization::stability_at(double t, const Vector &u, double limit) {
  if (!bulk.has_slopes())
    return {};
  Vector damping = dae.bulk().zero();
  bulk.linearize(t, u);
  bulk.add_damping_diagonal(damping, 1);
  const bool covered =
      std::equal(damping.begin(), damping.end(), covered_damping.begin(), std::less_equal<>());
  if (holds_on_all_ranks(covered, u.get_mpi_communicator()))
    return {};

  // A measurement with a margin, if it passes, spares the next ones.
  double lambda = 0;
  for (const double margin : {4.0, 1.0})
    for (const bool exact : {false, true}) {
      BulkResponse response(dae, delta, interior, margin);
      SurfaceSpectrum spectrum(dae, response.on_trace(exact));
      lambda = measure(spectrum, s, limit);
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

BulkResponse::BulkResponse(SplitDae &dae, double delta, LinearSystem interior, double margin)
    : dae(dae), delta(delta), margin(margin), interior(std::move(interior)),
      extension(dae.bulk().zero()), product(extension), correction(extension) {
  this->interior.replace_matrix(
      [this](Vector &result, const Vector &x) { apply(result, x, nullptr); });
}

Operator BulkResponse::on_trace(bool exact) {
  return [this, exact](Vector &result, const Vector &p) {
    dae.trace().insert(extension = 0, p);
    if (exact) {
      apply(product, extension, nullptr);
      solve_once(interior, correction, product, 1e-2); // the energy errs by the square of that
      extension -= correction;
    }
    apply(product, extension, &dae.trace().rows());
    dae.trace().extract(result, product);
  };
}

void BulkResponse::apply(Vector &result, const Vector &x, const Rows *rows) {
  dae.bulk().jacobian().vmult(result, Form::implicit(delta), x, rows);
  dae.bulk().jacobian().add_damping(result, margin, x);
}

} // namespace bulksurf
