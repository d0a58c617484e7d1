#include <bulksurf/base/errors.h>
#include <bulksurf/run/time_grid.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

TimeGrid make_time_grid(const TimeParameters &time, double h) {
  const unsigned int steps = count_steps(time.step, h, time.end);
  return {0, steps, 0, time.end, time.end / steps};
}

TimeGrid continue_time_grid(const TimeParameters &time, double h, unsigned int step, double now,
                            double old_tau) {
  const auto is_old = [&](double tau) { return std::abs(tau - old_tau) <= 1e-9 * old_tau; };
  if (std::abs(time.end - now) <= 1e-6 * old_tau)
    return {step, step, now, now, old_tau};
  if (time.end < now)
    throw InputError(fmt::format("cannot resume: the checkpoint is at t = {}, after Time/End = {}",
                                 now, time.end));

  TimeGrid grid = make_time_grid(time, h);
  if (!is_old(grid.tau) || std::abs(step * grid.tau - now) > 1e-6 * old_tau) {
    const unsigned int steps = count_steps(time.step, h, time.end - now);
    grid = {step, step + steps, now, time.end, (time.end - now) / steps};
  }
  if (is_old(grid.tau))
    grid.tau = old_tau;
  return grid;
}

} // namespace bulksurf
