#pragma once

#include <bulksurf/stepping/integrator.h>

namespace bulksurf {

/// Fits automatic steps to the run: they end on the switches of the data, on frames and on the end,
/// and pass over no pulse.
class StepPlanner {
public:
  explicit StepPlanner(const RunSetup &setup);

  bool jumps_at(double t);

  /// The step from this state. It is no longer than `wanted`, unless that is too short to take.
  Span next_span(const State &state, double wanted);

  /// Whether a shorter step would drown in the rounding of t.
  bool is_shortest(const Span &span) const { return span.length() < 1.5 * shortest_at(span.from); }

private:
  void refuse_countless_jumps();
  double shortest_at(double t) const { return 4 * timetable.rounding_at(t); }
  double next_frame_or_end(double now) const;

  const TimeParameters &time;
  Timetable &timetable;
  double interval;
};

} // namespace bulksurf
