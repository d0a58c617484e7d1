#include <bulksurf/dae/growth_rate.h>
#include <bulksurf/dae/stage.h>
#include <bulksurf/stepping/error_norm.h>
#include <bulksurf/stepping/steady_state.h>

#include <fmt/format.h>

namespace bulksurf {

double time_of_a_cell(Dae &dae) {
  Vector capacity = dae.zero();
  Vector stiffness = capacity;
  dae.jacobian().add_diagonal_to(capacity, Form::of_capacity());
  dae.jacobian().add_diagonal_to(stiffness, Form::of_stiffness());
  double longest = 0;
  for (std::size_t k = 0; k < dae.fields().size(); ++k)
    if (const double rate =
            dae.stack()[k](stiffness).l1_norm() / dae.stack()[k](capacity).l1_norm();
        rate > 0)
      longest = std::max(longest, 1 / rate);
  return longest > 0 ? longest : 1e-3;
}

namespace {

/// Whether every mode does, so that no shorter steps have to show the way.
bool only_decays(const Dae &dae) {
  return dae.is_self_adjoint() && dae.is_linear() && !find_self_feeding_fields(dae)[0];
}

class Relaxation {
public:
  Relaxation(Dae &dae, const InitialState &initial, const Approach &start, double t)
      : u(start.value), dae(dae), t(t), cell_time(time_of_a_cell(dae)),
        tau(std::max((only_decays(dae) ? 1e9 : 1e3) * cell_time, start.step)),
        error_norm(dae, initial), stage(dae, 1 / tau), next(u), change(u) {
    dae.impose_dirichlet(t, u);
    variation = error_norm.variation_of(u);
    if (start.step > 0)
      variation = larger(variation, start.variation);
  }

  void run() {
    constexpr unsigned int most_attempts = 500;
    constexpr double longest = 1e50; // in times of a cell; a deep trap fills from a faint flow
    std::string cause = "it keeps changing";
    std::optional<std::string> drift;
    ErrorNorm::Sizes last_sizes(HUGE_VAL, variation.size());
    double last_tau = tau;
    double growth = 100;
    for (unsigned int attempt = 0, calm_steps = 0;
         attempt < most_attempts && tau > 1e-12 * cell_time; ++attempt) {
      if (const std::optional<std::string> failure = try_step()) {
        cause = drift.value_or(*failure);
        tau /= 8;
        growth = 2;
        continue;
      }
      variation = larger(variation, error_norm.variation_of(u));
      const ErrorNorm::Sizes sizes = error_norm.sizes_of(change);
      const ErrorNorm::Sizes excess = sizes - allowed_change();
      // A slow drift shows only in a longer step, so one calm step is not enough.
      const ErrorNorm::Sizes rise = sizes - last_sizes - 100.0 * error_norm.noise(variation);
      calm_steps = excess.max() <= 0 && rise.max() <= 0 ? calm_steps + 1 : 0;
      if (calm_steps >= 2 && tau >= 1e6 * cell_time) {
        confirm_level();
        return clear_remnants();
      }
      // Soon after, the sources would drown in the rounding of A u.
      for (std::size_t k = 0; k < sizes.size(); ++k)
        if (tau > 1e11 * cell_time && dae.fields()[k].dirichlet_values.empty() && excess[k] > 0 &&
            sizes[k] > 3 * last_sizes[k] && sizes[k] / tau > 0.999 * last_sizes[k] / last_tau) {
          if (undo_drift_of_errors())
            return;
          cause = *(drift = describe_drift(dae.fields()[k].name, dae.stack().products(change)[k]));
          skip_drift(cause);
        }
      last_sizes = sizes;
      last_tau = tau;
      tau = std::min(growth * tau, std::max(10 * tau, 1e9 * cell_time));
      if (tau > longest * cell_time)
        break;
      growth = std::min(2 * growth, 100.0);
    }
    throw not_found(cause);
  }

  /// The solver passes over residuals as small as the rounding of A u. This is how far those could
  /// move a field, as a share of its range. The sources set the level of a closed one exactly.
  double uncertainty() {
    if (dae.has_laws()) // its solver passes over none
      return 0;
    const Stack &stack = dae.stack();
    std::transform(
        u.begin(), u.end(), stage.diagonal().begin(), next.begin(),
        [](double value, double entry) { return Newton::rounding * std::abs(entry * value); });
    Amounts net = stack.products(next) / stack.products(dae.mass_weights());
    for (std::size_t k = 0; k < net.size(); ++k)
      net[k] = dae.fields()[k].dirichlet_values.empty() ? net[k] : 0;
    stack.scale(change = dae.mass_weights(), net);
    dae.linearization().respond(change, next -= change);

    double largest = 0;
    for (std::size_t k = 0; k < net.size(); ++k) {
      const Vector values = stack[k](u);
      const Vector moved = stack[k](change);
      const double range = max_of(values) - min_of(values) + 1e-5 * largest_size(values) +
                           error_norm.noise(variation)[k];
      largest = std::max(largest, (max_of(moved) - min_of(moved)) / range);
    }
    return largest;
  }

  Vector u;

private:
  /// Returns why it failed, or else leaves the step's `change`.
  std::optional<std::string> try_step() {
    dae.decide_switches(u);
    stage.change_delta(1 / tau);
    try {
      const Amounts negligible = 0.01 * allowed_change();
      stage.solve(t, dae.contents_of({{1, &u}}), next = u, 1e-4, &negligible);
      combine(change, {{1, &next}, {-1, &u}});
      // An implicit step that is long beside the growth would turn back to the unstable state.
      if (dae.is_self_adjoint() ? tau * growth_rate_along(dae, t, u, change) > 0.5 : turns_back())
        return "it grows ever faster";
    } catch (const SolverError &error) {
      return error.what();
    }

    u.swap(next);
    elapsed += tau;
    return std::nullopt;
  }

  /// Whether a further step would reverse the change of every field that has one.
  bool turns_back() {
    return error_norm.reverses(change, dae.linearization().propagate(t, next, 1 / tau, change),
                               allowed_change());
  }

  ErrorNorm::Sizes allowed_change() const {
    return dae.solver().tolerance * variation + error_norm.noise(variation);
  }

  /// What the sources and flows add up to, with a constant added to u. Diffusion has no part in
  /// this sum, so its rounding hides nothing.
  double net_inflow(double shift = 0) {
    (next = u).add(shift);
    return dae.balance(t, dae.zero(), next).sum();
  }

  /// Adds the constant to u that brings the net inflow to 0, if the secant method finds one.
  bool shift_to_balance(double probe) {
    constexpr unsigned int most_iterations = 300; // a root like that of u⁴ is slow to come
    double before = net_inflow();
    double step = std::copysign(probe, before);
    double shift = 0;
    for (unsigned int k = 0; k < most_iterations; ++k) {
      const double net = net_inflow(shift += step);
      if (!(step * (before - net) > 0))
        return false;
      step *= net / (before - net);
      before = net;
      if (std::abs(step) <= allowed_change().max() + dae.solver().tolerance * std::abs(shift)) {
        u.add(shift + step);
        return true;
      }
    }
    return false;
  }

  /// Of a species that is used up, only errors of either sign are left.
  void clear_remnants() {
    Amounts kept = error_norm.sizes_of(u) - 0.01 * allowed_change();
    for (std::size_t k = 0; k < kept.size(); ++k)
      kept[k] = kept[k] > 0 || min_of(dae.stack()[k](u)) >= 0 ? 1 : 0;
    dae.stack().scale(u, kept);
    dae.impose_dirichlet(t, u);
  }

  /// Without Dirichlet values only the sources set the level of u. The steps come to rest where
  /// those are lost in rounding, which exp(-u) is without ever being 0.
  void confirm_level() {
    if (dae.has_dirichlet() || dae.fields().size() > 1)
      return;
    const double probe = allowed_change().max();
    const double net = net_inflow();
    const double remaining = net_inflow(std::copysign(probe, net)) / net;
    if (remaining > 0 && remaining < 1 && !shift_to_balance(probe))
      throw not_found(describe_drift(dae.fields()[0].name, net));
  }

  /// Sources that cancel leave a closed body any level, and it keeps that of its start. On the mesh
  /// they cancel only as well as a load keeps its net amount; see Resolution.
  bool undo_drift_of_errors() {
    if (!dae.is_self_adjoint() || !dae.is_linear())
      return false;
    const double shifted = net_inflow(variation.max());
    const double net = net_inflow();
    double gross = 0;
    for (PlacedLoad &placed : dae.placed().loads)
      gross += std::transform_reduce(
          placed.load.values().begin(), placed.load.values().end(),
          placed.load.weighted_mass()->weights().begin(), 0.0, std::plus<>(),
          [](double value, double weight) { return std::abs(value * weight); });
    if (shifted != net ||
        std::abs(net) > 1e-5 * dealii::Utilities::MPI::sum(gross, dae.stack().comm()))
      return false;
    u.add(-net * elapsed / sum_of(dae.mass_weights()));
    return true;
  }

  /// The drift of one field ends after all if a loss is there, however weak.
  void skip_drift(const std::string &cause) {
    if (dae.fields().size() == 1 &&
        (std::exchange(has_skipped, true) || !shift_to_balance(variation.max())))
      throw not_found(cause);
  }

  static std::string describe_drift(const std::string &field, double change) {
    return field + (change > 0 ? " keeps rising" : " keeps falling");
  }

  SolverError not_found(const std::string &cause) const {
    return SolverError{fmt::format(
        "no steady state was found: on the way there, with values up to {:.3g}, {}. The solution "
        "may grow or swing for ever; a run in time with Time/Step = auto shows that",
        u.linfty_norm(), cause)};
  }

  Dae &dae;
  double t;
  double cell_time;
  double tau;
  double elapsed = 0;
  ErrorNorm error_norm;
  ErrorNorm::Sizes variation;
  Stage stage;
  Vector next, change;
  bool has_skipped = false;
};

} // namespace

SteadyState find_steady_state(Dae &dae, const InitialState &initial, const Approach &start,
                              double t) {
  Relaxation relaxation(dae, initial, start, t);
  relaxation.run();
  return {relaxation.u, relaxation.uncertainty()};
}

} // namespace bulksurf
