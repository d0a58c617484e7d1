#include <bulksurf/stepping/step_divider.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {
namespace {

constexpr std::size_t most_parts = 1000;

/// How far the values at the steps get, at worst, from the integral of a factor, as a share of that
/// of its absolute value. The ordinary error of the trapezoidal rule, τ²/12 times the change of the
/// slope, does not count. It looks at all steps, or at as many as take a second or so.
double share_missed(TimeIntegral &integral, double start, const TimeGrid &grid) {
  constexpr unsigned int most_pieces = 1000000;
  double magnitude = grid.start > start ? integral.over({start, grid.start}).magnitude : 0;
  double difference = 0;
  double ordinary = 0;
  double worst = 0;
  for (unsigned int step = grid.first_step, pieces = 0;
       step < grid.last_step && pieces < most_pieces; ++step) {
    const Interval times{grid.time_at(step), grid.time_at(step + 1)};
    const TimeIntegral::Result result = integral.over(times);
    pieces += result.pieces;
    magnitude += result.magnitude;
    difference -= result.amount;
    // A step sees the data from inside.
    const double nudge = std::max(1e-6 * grid.tau, 1e-15 * times.largest_size());
    for (const auto &[end, inward] : {std::pair{times.low, nudge}, {times.high, -nudge}}) {
      const double value = integral.value_at(end + inward);
      difference += grid.tau / 2 * value;
      ordinary += grid.tau * grid.tau / 12 * (value - integral.value_at(end + 2 * inward)) / nudge;
    }
    worst = std::max(worst, std::fmin(std::abs(difference), std::abs(difference - ordinary)));
  }
  return worst / magnitude;
}

} // namespace

StepDivider::StepDivider(const RunSetup &setup, const TimeGrid &grid)
    : timetable(setup.timetable), log(setup.log), warnings(setup.warnings) {
  const double start = setup.time.start;
  for (const Datum &factor : timetable.factors()) {
    Expression value = factor.formula.expression;
    if (setup.is_derived || coordinates_of(value) != 0)
      continue;
    if (factor.is_dirichlet) // it puts in no amount, and is at fault only if a pulse is largely
                             // missed
      value = value - value.substitute({{"t", start}});
    if (TimeIntegral integral(value);
        share_missed(integral, start, grid) > (factor.is_dirichlet ? 0.25 : 0.01))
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

  if (step.parts.size() > 1 && !std::exchange(has_told, true))
    log.item("Notice",
             fmt::format("the data jump or pulse within the step to t = {}, so it is taken in {} "
                         "parts; later steps are divided as they need",
                         format_time(span.to, span.length()), step.parts.size()));
  return step;
}

/// Parts are halved until the midpoint and trapezoidal rules both get their amounts right.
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
    const double ends = integral.value_at(part.first_seen) + integral.value_at(part.last_seen);
    const bool is_off =
        std::abs(length * integral.value_at(middle) - exact.amount) > allowed ||
        (std::isfinite(ends) && std::abs(length * ends / 2 - exact.amount) > 2 * allowed);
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

void StepDivider::give_up(const Formula &formula, const Span &span) {
  warnings.raise(
      "steps of " + formula.origin,
      fmt::format("{} changes too fast for the step: that to t = {} would take over {} parts to "
                  "put in its amount, and takes only its values at the ends. Use Time/Step = auto, "
                  "or state the mean value",
                  formula.origin, format_time(span.to, span.length()), most_parts));
}

} // namespace bulksurf
