#pragma once

#include <bulksurf/base/stopwatch.h>
#include <bulksurf/expressions/intervals.h>
#include <bulksurf/output/log.h>

#include <vector>

namespace bulksurf {

/// Estimates the wall time that is left. Automatic steps often keep growing, and then each third of
/// the work so far has covered a multiple of the time that the one before has. Half of that trend
/// is continued; without one, the pace of the last two thirds is.
class Forecast {
public:
  explicit Forecast(const Interval &times) : end(times.high), reached{{0, times.low}} {}

  void add(double seconds, double time);
  double seconds_left() const;

private:
  double time_after(double seconds) const;

  double end;
  std::vector<std::pair<double, double>> reached; ///< Seconds and times, thinned out.
};

/// One updating line on a terminal; in a batch log, plain lines at growing intervals.
class Progress {
public:
  /// `times` are those that remain. Each line begins with the `opening`.
  Progress(Log &log, const Interval &times, std::optional<unsigned int> last_step,
           std::string opening = "");

  void update(unsigned int step, double time, const std::string &printed_time);

private:
  Log &log;
  std::optional<unsigned int> last_step;
  std::string opening;
  Forecast forecast;
  Stopwatch watch;
  double next_report;
  unsigned int steps_seen = 0;
};

/// "0.42 s", "3 min 20 s", "5 h 12 min".
std::string format_duration(double seconds);

} // namespace bulksurf
