#include <bulksurf/output/progress.h>

#include <fmt/format.h>

#include <algorithm>

namespace bulksurf {

Progress::Progress(Log &log, unsigned int first_step, unsigned int last_step)
    : log(log), first_step(first_step), last_step(last_step),
      next_report(log.is_terminal() ? 0 : 2) {}

void Progress::update(unsigned int step, double time) {
  const double elapsed = watch.seconds();
  if (elapsed < next_report)
    return;
  const std::string text =
      fmt::format("step {} of {}, t = {:.6g}, {} left", step, last_step, time,
                  format_duration(elapsed / (step - first_step) * (last_step - step)));
  if (log.is_terminal())
    log.transient(text);
  else
    log.item("Progress", text);
  next_report = elapsed + (log.is_terminal() ? 0.2 : std::clamp(elapsed / 2, 5.0, 600.0));
}

std::string format_duration(double seconds) {
  if (seconds < 100)
    return fmt::format("{:.{}f} s", seconds, seconds < 10 ? 2 : 1);
  const auto whole = static_cast<long>(seconds);
  if (whole < 3600)
    return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", whole / 3600, whole % 3600 / 60);
}

} // namespace bulksurf
