#include <bulksurf/dae/growth_rate.h>
#include <bulksurf/dae/linearization.h>
#include <bulksurf/stepping/error_estimate.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {
namespace {

constexpr double tolerable_error = 0.05;

/// The error over the change, in one step on a mode that decays by exp(-z): for BDF1, or else for
/// the SDIRK method of order 2.
double error_over_change(double z, bool is_first_order) {
  const double gamma = 1 - std::sqrt(0.5);
  const double factor =
      is_first_order ? 1 / (1 + z) : (1 - (1 - 2 * gamma) * z) / std::pow(1 + gamma * z, 2);
  return std::abs(z) > 1e-4 && z < 1e100 ? (factor - std::exp(-z)) / (factor - 1) : 0;
}

} // namespace

ErrorEstimate::ErrorEstimate(const RunSetup &setup, State &state, const Json &stored)
    : dae(setup.dae), warnings(setup.warnings), error_norm(dae, setup.initial),
      end_of_start(setup.time.start +
                   0.999 * std::min(setup.time.duration() / 20,
                                    setup.frame_interval > 0 ? setup.frame_interval : HUGE_VAL)),
      variation(error_norm.variation_of(state.levels[0])), early{0 * variation, 0 * variation},
      later(early) {
  if (!state.time_error)
    state.time_error = dae.zero();
  if (!stored.contains("smooth_levels"))
    return;
  const auto sizes = [](const Json &list) { return list.get<ErrorNorm::Sizes>(); };
  smooth_levels = stored.at("smooth_levels");
  variation = sizes(stored.at("variation"));
  early = {sizes(stored.at("early_errors")), sizes(stored.at("early_times"))};
  later = {sizes(stored.at("errors")), sizes(stored.at("times"))};
}

Json ErrorEstimate::to_json() const {
  return {{"smooth_levels", smooth_levels}, {"variation", variation},
          {"early_errors", early.errors},   {"early_times", early.times},
          {"errors", later.errors},         {"times", later.times}};
}

/// Faster growth has a warning of its own.
ErrorNorm::Sizes ErrorEstimate::decay_in(const Span &span, const Vector &u,
                                         const Vector &direction) {
  constexpr double fastest_growth = -0.5;
  if (dae.is_self_adjoint())
    return {std::fmax(-span.length() * growth_rate_along(dae, span.last_seen, u, direction),
                      fastest_growth)};
  // A field that others feed may grow in one step without any instability, and gets their errors by
  // itself.
  try {
    const Vector left =
        dae.linearization().propagate(span.last_seen, u, 1 / span.length(), direction);
    const ErrorNorm::Sizes decay =
        error_norm.sizes_of(direction) / (error_norm.sizes_of(left) + 1e-150) - 1.0;
    return larger(decay, 0.0 * decay);
  } catch (const SolverError &) { // only growth defeats that solve
    return ErrorNorm::Sizes(variation.size());
  }
}

/// The errors of an oscillation add up only if they swing with it, so those of a system take a step
/// of its linearised equations. Beyond order 1 that is a θ-method which damps little.
ErrorNorm::Sizes ErrorEstimate::carry_over(Vector &error, const Vector *heat, const Span &span,
                                           const Vector &u, unsigned int order) {
  const bool is_alone = dae.fields().size() == 1;
  const double theta = order == 1 || heat != nullptr ? 1 : 0.6;
  const auto propagate = [&](const Vector &change, const Vector *more = nullptr) {
    return dae.linearization().propagate(span.last_seen, u, 1 / (theta * span.length()), change,
                                         more);
  };
  const ErrorNorm::Sizes floor = 1e-6 * variation + 1e4 * error_norm.noise(variation);
  // A mode does so again, unlike an error that one field hands to another.
  const auto keeps_reversing = [&](const Vector &next) {
    return error_norm.reverses(error, next, floor) &&
           error_norm.reverses(next, propagate(next), floor);
  };
  try {
    const Vector left = propagate(error, heat);
    const bool reverses = (dae.jacobian().has_slopes() || !is_alone) &&
                          keeps_reversing(heat != nullptr ? propagate(error) : left);
    reversals = reverses ? reversals + 1 : 0;
    error.sadd(1 - 1 / theta, 1 / theta, left);
  } catch (const SolverError &) { // only growth defeats that solve
  }
  if (reversals == 2) // a stable mode never changes its sign in an implicit Euler step
    warnings.raise("instability",
                   fmt::format("at t = {:.6g}, {} faster than a step of {:.3g} can follow; it may "
                               "hold {} in that state instead. Use Time/Step = auto",
                               span.to,
                               is_alone ? dae.fields()[0].name + " is unstable, and grows"
                                        : "the species are unstable together, and grow",
                               span.length(), is_alone ? "it" : "them"));
  const ErrorNorm::Sizes sizes = error_norm.sizes_of(error);
  const ErrorNorm::Sizes shares = sizes / (variation + 1e4 * error_norm.noise(variation));
  const double excess =
      std::max(shares.max(), 1.0); // beyond the whole, the linear equations say nothing
  error /= excess;
  return sizes / excess;
}

void ErrorEstimate::observe(State &state, const Stepper &stepper, const DividedStep &step) {
  const Span span = step.whole();
  variation = larger(variation, error_norm.variation_of(stepper.attempted()));
  const ErrorNorm::Sizes sizes = stepper.scheme().has_hidden_error() && stepper.used_the_scheme()
                                     ? compare_with_reference(state, stepper.attempted(), span)
                                     : add_local_error(state, stepper, step);
  Worst &worst = span.to < end_of_start ? early : later;
  for (std::size_t k = 0; k < sizes.size(); ++k)
    if (sizes[k] > worst.errors[k]) {
      worst.errors[k] = sizes[k];
      worst.times[k] = span.to;
    }
}

/// The reference's solution is the state's less its error, so a checkpoint has it too.
ErrorNorm::Sizes ErrorEstimate::compare_with_reference(State &state, const Vector &u,
                                                       const Span &span) {
  if (!reference)
    reference.emplace(dae, 2);
  Vector &error = *state.time_error;
  Vector better = state.levels[0];
  Amounts gains = state.gains[0];
  const Dae::Efforts of_scheme = dae.efforts();
  try {
    reference->advance(span, better -= error, gains);
    combine(error, {{1, &u}, {-1, &better}});
  } catch (const SolverError &) { // the run itself may well go on
  }
  dae.efforts() = of_scheme;
  return error_norm.sizes_of(error);
}

ErrorNorm::Sizes ErrorEstimate::add_local_error(State &state, const Stepper &stepper,
                                                const DividedStep &step) {
  const Vector &u = stepper.attempted();
  const Span span = step.whole();
  const unsigned int order = stepper.entry().order;
  Vector &error = *state.time_error;
  if (step.follows_jump || step.parts.size() > 1)
    smooth_levels = 0;

  const bool predicts = std::min<std::size_t>(smooth_levels, state.levels.size()) > order &&
                        stepper.used_the_scheme();
  smooth_levels = std::min(smooth_levels + 1, order + 1);
  // A node that enters or leaves a peak of the capacity keeps its error of the heat, and not that
  // of u. This is what the latter does not account for.
  std::optional<Vector> heat;
  if (dae.has_storage())
    heat = dae.rate_at(state.levels[0], error);
  if (predicts) {
    Combination sum = predicted_level(state, order, span.to, -1.0 / (order + 1));
    sum.emplace_back(1.0 / (order + 1), &u);
    if (heat)
      *heat += *dae.contents_of(sum)[0].second;
    sum.emplace_back(1, &error);
    combine(error, sum);
  }
  if (heat)
    *heat -= dae.rate_at(u, error);
  // The decay costs two products, and matters only to an error that comes near the limit.
  ErrorNorm::Sizes sizes = error_norm.sizes_of(error);
  if (!dae.is_self_adjoint())
    sizes = carry_over(error, heat ? &*heat : nullptr, span, u, order);
  else if (const ErrorNorm::Sizes excess =
               sizes - tolerable_error / 5 * variation - error_norm.noise(variation);
           excess.max() > 0) {
    const ErrorNorm::Sizes factors = 1.0 / (1.0 + decay_in(span, u, error));
    dae.stack().scale(error, factors);
    sizes *= factors;
  }
  if (!predicts) {
    Vector change = u;
    change -= state.levels[0];
    ErrorNorm::Sizes shares = decay_in(step.parts.back(), u, change);
    for (double &share : shares)
      share = error_over_change(share, order == 1 && stepper.used_the_scheme());
    dae.stack().scale(change, shares);
    error += change;
    sizes = error_norm.sizes_of(error);
    if (heat) {
      combine(*heat, dae.contents_of({{1, &u}, {-1, &state.levels[0]}}));
      dae.stack().scale(*heat, shares);
      carry_over(error, &(*heat -= dae.rate_at(u, change)), span, u, order);
    }
  }
  return sizes;
}

bool ErrorEstimate::is_large(const Worst &worst, std::size_t field) const {
  return worst.errors[field] >
         tolerable_error * variation[field] + 1e4 * error_norm.noise(variation)[field];
}

std::string ErrorEstimate::describe(const Worst &worst, std::size_t field) const {
  return fmt::format("at t = {:.8g}, their error is about {:.0f} % of what {} varies by in the run",
                     worst.times[field], 100 * worst.errors[field] / variation[field],
                     dae.fields()[field].name);
}

std::vector<std::string> ErrorEstimate::conclusions() const {
  std::vector<std::string> sentences;
  for (std::size_t k = 0; k < variation.size(); ++k)
    if (is_large(later, k))
      sentences.push_back(
          fmt::format("the steps are too long: {}. Use Time/Step = auto", describe(later, k)));
  return sentences;
}

std::vector<std::string> ErrorEstimate::notices() const {
  std::vector<std::string> sentences;
  for (std::size_t k = 0; k < variation.size(); ++k)
    if (is_large(early, k) && !is_large(later, k))
      sentences.push_back(fmt::format(
          "the first steps stride over a quick start: {}. That soon dies out; to follow it, "
          "use Time/Step = auto",
          describe(early, k)));
  return sentences;
}

} // namespace bulksurf
