#pragma once

#include <chrono>

namespace bulksurf {

/// Wall time on this rank. Unlike dealii::TimerOutput it never communicates, so it cannot hang.
class Stopwatch {
public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start).count(); }

private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start = Clock::now();
};

/// Adds its own lifetime to a total.
class TimedScope {
public:
  explicit TimedScope(double &total) : total(total) {}
  TimedScope(const TimedScope &) = delete;
  TimedScope &operator=(const TimedScope &) = delete;
  ~TimedScope() { total += watch.seconds(); }

private:
  double &total;
  Stopwatch watch;
};

} // namespace bulksurf
