#pragma once

#include <bulksurf/parameters/run_parameters.h>

namespace bulksurf {

/// Equal steps from a starting time to the end.
struct TimeGrid {
  unsigned int first_step = 0;
  unsigned int last_step = 0;
  double start = 0;
  double end = 0;
  double tau = 0;

  double time_at(unsigned int step) const {
    return step == last_step
               ? end
               : start + (end - start) * (step - first_step) / (last_step - first_step);
  }
};

TimeGrid make_time_grid(const TimeParameters &time, double h);

/// Whether a checkpoint at `now` has nothing left to do. One after the end is an InputError.
bool has_reached_end(const TimeParameters &time, double now, double old_tau);

/// The steps that remain after a checkpoint. Their length is the old one, to the last bit, if
/// the settings allow it.
TimeGrid continue_time_grid(const TimeParameters &time, double h, unsigned int step, double now,
                            double old_tau);

/// Whether the steps of length `tau` after `before`, up to `now`, have reached a further multiple
/// of the interval, but for rounding.
bool reaches_multiple(double interval, double before, double now, double tau);

/// The time between the default frames. An Accuracy holds at its multiples, and at the end.
inline double interval_of_comparisons(const TimeParameters &time) {
  return time.duration() / 20;
}

/// Whether it holds for the state that a step from `before` has led to.
bool is_compared(const TimeParameters &time, double before, double now);

/// For messages: with enough digits to tell one step from the next.
std::string format_time(double time, double tau);

} // namespace bulksurf
