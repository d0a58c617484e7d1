#include <bulksurf/stepping/step_divider.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {
namespace {

constexpr std::size_t most_parts = 1000;

/// How far the values at the steps get, at worst, from the integral of a factor, as a share of that
/// of its absolute value. The ordinary errors do not count: τ²/12 times the change of the slope,
/// and for the first order, which takes the value at the end of a step, τ/2 times that of the
/// value. It looks at all steps, or at as many as take a second or so.
double share_missed(TimeIntegral &integral, double start, const TimeGrid &grid,
                    bool is_first_order) {
  constexpr unsigned int most_pieces = 1000000;
  double magnitude = grid.start > start ? integral.over({start, grid.start}).magnitude : 0;
  double difference = 0;
  double ordinary = 0;
  double rises = 0; // within the steps; the teeth of a saw add up
  std::optional<double> first;
  double worst = 0;
  for (unsigned int step = grid.first_step, pieces = 0;
       step < grid.last_step && pieces < most_pieces; ++step) {
    const Interval times{grid.time_at(step), grid.time_at(step + 1)};
    const TimeIntegral::Result result = integral.over(times);
    pieces += result.pieces;
    magnitude += result.magnitude;
    // A step sees the data from inside.
    const double nudge = std::max(1e-6 * grid.tau, 1e-15 * times.largest_size());
    const double from = integral.value_at(times.low + nudge);
    const double to = integral.value_at(times.high - nudge);
    difference += grid.tau * (from + to) / 2 - result.amount;
    ordinary += grid.tau * grid.tau / 12 *
                (from - integral.value_at(times.low + 2 * nudge) + to -
                 integral.value_at(times.high - 2 * nudge)) /
                nudge;
    worst = std::max(worst, std::fmin(std::abs(difference), std::abs(difference - ordinary)));

    rises += result.is_cut ? 0 : to - from;
    first = first.value_or(from);
    const double beyond =
        rises - std::clamp(rises, std::min(to - *first, 0.0), std::max(to - *first, 0.0));
    if (is_first_order)
      worst = std::max(worst, grid.tau / 2 * std::abs(beyond));
  }
  return worst / magnitude;
}

} // namespace

StepDivider::StepDivider(const RunSetup &setup, const TimeGrid &grid, unsigned int order)
    : timetable(setup.timetable), log(setup.log), warnings(setup.warnings),
      is_first_order(order == 1), watches_moving_data(!setup.is_derived) {
  const double start = setup.time.start;
  for (const Datum &factor : timetable.factors()) {
    Expression value = factor.formula.expression;
    if (setup.is_derived || coordinates_of(value) != 0)
      continue;
    // A Dirichlet value puts in no amount, and is at fault only if a pulse is largely missed.
    if (factor.is_dirichlet)
      value = value - value.substitute({{"t", start}});
    if (TimeIntegral integral(value);
        share_missed(integral, start, grid, is_first_order && !factor.is_dirichlet) >
        (factor.is_dirichlet ? 0.25 : 0.01))
      quick.push_back({factor.formula, integral,
                       integral.over({start, grid.end}).magnitude / (grid.end - start)});
  }
}

DividedStep StepDivider::divide(const Span &span) {
  DividedStep step{{span}};
  const std::vector<Timetable::Switch> switches =
      timetable.switches_in({span.from, span.to}, most_parts);
  if (switches.size() == most_parts && switches.back().jump != nullptr) {
    give_up(switches.back().jump->formula, span);
    return step;
  }
  for (const Timetable::Switch &next : switches) {
    if (next.jump == nullptr)
      continue;
    const double rounding = timetable.rounding_at(next.time);
    if (next.sides.low <= span.from + rounding) {
      step.follows_jump = true;
      step.parts.back().first_seen = next.sides.high;
      continue;
    }
    step.parts.back().last_seen = next.sides.low;
    if (next.sides.high >= span.to - rounding)
      break;
    step.parts.back().to = next.time;
    step.parts.push_back({next.time, span.to, next.sides.high});
  }
  for (QuickFactor &factor : quick)
    divide_for(factor, step.parts);
  for (const Span &part : step.parts)
    watch_moving_data(part);

  if (step.parts.size() > 1 && !std::exchange(has_told, true))
    log.item("Notice",
             fmt::format("the data jump or pulse within the step to t = {}, so it is taken in {} "
                         "parts; later steps are divided as they need",
                         format_time(span.to, span.length()), step.parts.size()));
  return step;
}

/// Parts are halved until the midpoint and trapezoidal rules both get their amounts right. A step
/// that stays whole goes to the scheme, so with the first order its last value must do so too.
void StepDivider::divide_for(QuickFactor &factor, std::vector<Span> &parts) {
  const Span span = DividedStep{parts}.whole();
  TimeIntegral &integral = factor.integral;
  double magnitude = 0;
  for (const Span &part : parts) {
    const TimeIntegral::Result whole = integral.over({part.first_seen, part.last_seen});
    if (whole.pieces > TimeIntegral::most_pieces)
      return give_up(factor.formula, span);
    magnitude += whole.magnitude;
  }
  const double allowed = 5e-5 * magnitude + 1e-6 * factor.mean_size * span.length();

  std::vector<Span> finer;
  for (std::vector<Span> open(parts.rbegin(), parts.rend()); !open.empty();) {
    const Span part = open.back();
    open.pop_back();
    const double middle = part.seen_at(0.5);
    const TimeIntegral::Result exact = integral.over({part.first_seen, part.last_seen});
    const double length = part.last_seen - part.first_seen;
    const auto error_with = [&](double value) { return std::abs(length * value - exact.amount); };
    const double last = integral.value_at(part.last_seen);
    const double ends = integral.value_at(part.first_seen) + last;
    const bool is_off =
        error_with(integral.value_at(middle)) > allowed ||
        (std::isfinite(ends) && error_with(ends / 2) > 2 * allowed) ||
        (is_first_order && finer.empty() && open.empty() && error_with(last) > 2 * allowed);
    if (finer.size() + open.size() >= most_parts)
      return give_up(factor.formula, span);
    if (is_off && length > 64 * timetable.rounding_at(middle))
      open.insert(open.end(), {{middle, part.to, middle, part.last_seen},
                               {part.from, middle, part.first_seen}});
    else
      finer.push_back(part);
  }
  parts = finer;
}

/// Each place has a pulse of its own, and no division would serve them all.
void StepDivider::watch_moving_data(const Span &span) {
  if (const Datum *datum = watches_moving_data ? timetable.passing_unseen(span) : nullptr) {
    watches_moving_data = false;
    warnings.raise("passage of " + datum->formula.origin,
                   fmt::format("{} moves too fast for the step: within that to t = {}, it comes "
                               "and goes unseen in a part of the mesh. Use Time/Step = auto",
                               datum->formula.origin, format_time(span.to, span.length())));
  }
}

void StepDivider::give_up(const Formula &formula, const Span &span) {
  warnings.raise(
      "steps of " + formula.origin,
      fmt::format("{} changes too fast for the step: that to t = {} would take over {} parts to "
                  "put in its amount, and takes only its values at the ends. Use Time/Step = auto, "
                  "or state the mean value",
                  formula.origin, format_time(span.to, span.length()), most_parts));
}

} // namespace bulksurf
