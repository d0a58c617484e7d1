#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/stepping/time_grid.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace bulksurf {
namespace {

/// The names of checkpoints and frames have nine digits.
constexpr unsigned int highest_step = 999999999;

/// How far rounding may have moved a time of this size. It does not depend on the step: a second
/// counts after steps of a month, and is coarsely resolved after a thousand years.
double rounding_at(double time) {
  return 8 * std::numeric_limits<double>::epsilon() * std::abs(time);
}

double rounding_in(const TimeParameters &time) {
  return std::max(rounding_at(time.start), rounding_at(time.end));
}

TimeGrid grid_from(unsigned int step, double now, const TimeParameters &time, double h) {
  const double duration = time.end - now;
  const unsigned int steps = count_steps(time.step, h, duration - rounding_in(time));
  if (steps > 1 && duration / steps < rounding_in(time))
    throw InputError(fmt::format("{}: a step of {:.3g} is lost in the rounding of t = {}",
                                 time.step.origin, duration / steps, now));
  if (steps > highest_step - step)
    throw InputError(fmt::format("{}: with the {} steps so far this makes more than {}",
                                 time.step.origin, step, highest_step));
  return {step, step + steps, now, time.end, duration / steps};
}

} // namespace

TimeGrid make_time_grid(const TimeParameters &time, double h) {
  return grid_from(0, time.start, time, h);
}

bool has_reached_end(const TimeParameters &time, double now, double old_tau) {
  if (time.end < now - std::max(rounding_in(time), 1e-9 * old_tau))
    throw InputError(fmt::format("cannot resume: the checkpoint is at t = {}, after Time/End = {}",
                                 now, time.end));
  return time.end <= now + rounding_in(time);
}

TimeGrid continue_time_grid(const TimeParameters &time, double h, unsigned int step, double now,
                            double old_tau) {
  if (has_reached_end(time, now, old_tau))
    return {step, step, now, now, old_tau};

  const double rounding = rounding_in(time);
  const auto is_old = [&](const TimeGrid &grid) {
    return std::abs(grid.tau - old_tau) <=
           1e-9 * old_tau + rounding / (grid.last_step - grid.first_step);
  };
  // A run that has had one step throughout gets the times of an unbroken one, to the last bit.
  TimeGrid grid;
  if (std::abs(time.start + step * old_tau - now) <= 1e-9 * (now - time.start) + rounding &&
      time.duration() <= limits::steps * time.step.expression.substitute({{"h", h}}).number())
    grid = make_time_grid(time, h);
  if (grid.last_step <= step || !is_old(grid) || std::abs(grid.time_at(step) - now) > rounding)
    grid = grid_from(step, now, time, h);
  if (is_old(grid))
    grid.tau = old_tau;
  return grid;
}

bool reaches_multiple(double interval, double before, double now, double tau) {
  const auto multiples_up_to = [&](double t) {
    const double slack = std::min(1e-6 * tau + rounding_at(t), tau / 2);
    return std::floor((t + slack) / std::max(interval, tau / 2));
  };
  return multiples_up_to(now) > multiples_up_to(before);
}

bool is_compared(const TimeParameters &time, double before, double now) {
  return now >= time.end - rounding_in(time) ||
         reaches_multiple(interval_of_comparisons(time), before, now, now - before);
}

std::string format_time(double time, double tau) {
  const double digits = std::ceil(std::log10(std::max(std::abs(time) / tau, 1.0))) + 2;
  return fmt::format("{:.{}g}", time, static_cast<int>(std::clamp(digits, 6.0, 17.0)));
}

} // namespace bulksurf
