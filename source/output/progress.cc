#include <bulksurf/output/progress.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {

void Forecast::add(double seconds, double time) {
  if (reached.size() > 2 && reached.back().first < 1.01 * reached[reached.size() - 2].first)
    reached.pop_back();
  reached.emplace_back(seconds, time);
}

double Forecast::time_after(double seconds) const {
  const auto after = std::find_if(reached.begin() + 1, reached.end() - 1,
                                  [&](const auto &point) { return point.first >= seconds; });
  const auto &[s0, t0] = *(after - 1);
  return t0 + (after->second - t0) * (seconds - s0) / (after->first - s0);
}

double Forecast::seconds_left() const {
  const auto [seconds, now] = reached.back();
  const double third = seconds / 3;
  const double last = now - time_after(2 * third);
  const double before = time_after(2 * third) - time_after(third);
  const double growth = std::sqrt(last / before); // it slows down as a rule
  if (!(growth > 1.5 && std::isfinite(growth))) // less is what the steps between two jumps vary by
    return (end - now) / (last + before) * 2 * third;
  return third * std::log1p((end - now) * (growth - 1) / (growth * last)) / std::log(growth);
}

Progress::Progress(Log &log, const Interval &times, std::optional<unsigned int> last_step,
                   std::string opening)
    : log(log), last_step(last_step), opening(std::move(opening)), forecast(times),
      next_report(log.is_terminal() ? 0 : 2) {}

void Progress::update(unsigned int step, double time, const std::string &printed_time) {
  const double elapsed = watch.seconds();
  forecast.add(elapsed, time);
  ++steps_seen;
  if (elapsed < next_report)
    return;
  const std::string left = format_duration(forecast.seconds_left());
  std::string text = last_step ? fmt::format("step {} of {}, t = {}, {} left", step, *last_step,
                                             printed_time, left)
                               : fmt::format("step {}, t = {}", step, printed_time);
  // The first automatic steps are tiny, and a trend needs two in each third of the work.
  if (!last_step && steps_seen >= 6)
    text += fmt::format(", about {} left", left);
  if (log.is_terminal())
    log.transient(opening + text);
  else
    log.item("Progress", opening + text);
  next_report = elapsed + (log.is_terminal() ? 0.2 : std::clamp(elapsed / 2, 5.0, 600.0));
}

std::string format_duration(double seconds) {
  if (seconds < 100)
    return fmt::format("{:.{}f} s", seconds, seconds < 10 ? 2 : 1);
  if (!(seconds < 3.2e7))
    return "a year or more";
  const auto whole = static_cast<long>(seconds);
  if (whole < 3600)
    return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", whole / 3600, whole % 3600 / 60);
}

} // namespace bulksurf
