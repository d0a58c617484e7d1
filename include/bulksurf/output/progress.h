#pragma once

#include <bulksurf/base/stopwatch.h>
#include <bulksurf/output/log.h>

namespace bulksurf {

/// One updating line on a terminal; in a batch log, plain lines at growing intervals.
class Progress {
public:
  Progress(Log &log, unsigned int first_step, unsigned int last_step);

  void update(unsigned int step, double time);

private:
  Log &log;
  unsigned int first_step;
  unsigned int last_step;
  Stopwatch watch;
  double next_report;
};

/// "0.42 s", "3 min 20 s", "5 h 12 min".
std::string format_duration(double seconds);

} // namespace bulksurf
