#pragma once

#include <bulksurf/stepping/integrator.h>

namespace bulksurf {

/// Fits automatic steps to the run: they end on the switches of the data, on frames and on the end,
/// and pass over no pulse.
class StepPlanner {
public:
  explicit StepPlanner(const RunSetup &setup);

  /// Whether the data jump at the time of this state.
  bool jumps_at(const State &state);

  /// The step from this state. It is no longer than `wanted`, unless that is too short to take.
  Span next_span(const State &state, double wanted);

  /// Whether a shorter step would drown in the rounding of t.
  bool is_shortest(const Span &span) const {
    return span.length() < 1.5 * shortest_at(span.origin, span.from);
  }
  double shortest_at(double origin, double offset) const { return 4 * rounding_at(origin, offset); }

private:
  void refuse_countless_jumps();
  double rounding_at(double origin, double offset) const;
  double next_multiple_or_end(double now, double interval) const;

  const TimeParameters &time;
  Timetable &timetable;
  double of_frames, of_comparisons; ///< Intervals, or 0.
};

} // namespace bulksurf
