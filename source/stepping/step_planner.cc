#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/stepping/step_planner.h>
#include <bulksurf/stepping/time_grid.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

StepPlanner::StepPlanner(const RunSetup &setup)
    : time(setup.time), timetable(setup.timetable), of_frames(setup.frame_interval),
      of_comparisons(setup.is_compared ? interval_of_comparisons(time) : 0) {
  refuse_countless_jumps();
}

/// Samples of the run, so that a short burst does not count.
void StepPlanner::refuse_countless_jumps() {
  constexpr std::size_t many = 50;
  constexpr unsigned int fewest_steps_a_jump = 4;
  const double window = time.duration() * many * fewest_steps_a_jump / limits::steps;
  std::vector<Timetable::Switch> switches;
  for (const double share : {0.137, 0.382, 0.618, 0.854}) {
    const double from = time.start + share * time.duration();
    switches = timetable.switches_in({from, from + window}, many);
    if (switches.size() < many)
      return;
  }
  if (const Datum *datum = switches.back().jump)
    throw Refusal(
        fmt::format("{} jumps about {:.1g} times in the run, and automatic steps would end on each "
                    "jump. State its mean value, or shorten the run",
                    datum->formula.origin,
                    time.duration() * (many - 1) / (switches.back().time - switches.front().time)));
}

double StepPlanner::rounding_at(double origin, double offset) const {
  return origin == 0
             ? timetable.rounding_at(offset)
             : 16 * std::numeric_limits<double>::epsilon() * offset + 1e-20 * time.duration();
}

bool StepPlanner::jumps_at(const State &state) {
  const std::vector<Timetable::Switch> here =
      timetable.switches_in({state.time(), state.time()}, 1);
  return !here.empty() && here[0].jump != nullptr &&
         (state.origin == 0 || here[0].time - state.origin == state.times[0]);
}

double StepPlanner::next_multiple_or_end(double now, double interval) const {
  if (interval == 0)
    return time.end;
  const double count = std::floor((now + timetable.rounding_at(now)) / interval) + 1;
  // 3/10 is nearer to 0.3 than 3 * 0.1 is.
  const double frequency = 1 / interval;
  const double frame = frequency == std::round(frequency) ? count / frequency : count * interval;
  return frame > now && frame < time.end - timetable.rounding_at(time.end) ? frame : time.end;
}

Span StepPlanner::next_span(const State &state, double wanted) {
  const double origin = state.origin;
  const double now = state.times[0];
  wanted = std::max(wanted, shortest_at(origin, now));
  double frame = next_multiple_or_end(state.time(), of_frames);
  if (const double compared = next_multiple_or_end(state.time(), of_comparisons);
      compared < frame - timetable.rounding_at(frame))
    frame = compared;
  Span to_stop{now, frame - origin, state.time(), frame, origin};
  for (const Timetable::Switch &next :
       timetable.switches_in({state.time(), std::min(frame, state.time() + 4 * wanted)}, 2)) {
    const double at = next.time - origin;
    const double rounding = rounding_at(origin, at);
    if (at <= now + rounding) {
      to_stop.first_seen = std::max(next.sides.high, state.time());
      continue;
    }
    if (at < to_stop.to - rounding)
      to_stop.to = at;
    to_stop.last_seen = std::min(next.sides.low, frame);
    break;
  }
  to_stop.last_seen = std::max(to_stop.last_seen, to_stop.first_seen);

  // Equal steps lead there, so that the last is no sliver.
  const double earlier = state.times.size() > 1 ? origin + state.times[1] : to_stop.first_seen;
  for (double count = std::ceil(to_stop.length() / wanted * (1 - 1e-12));; count *= 2) {
    const double end = now + to_stop.length() / count;
    const Span span =
        count <= 1 ? to_stop
                   : Span{now, end, to_stop.first_seen,
                          std::clamp(origin + end, to_stop.first_seen, to_stop.last_seen), origin};
    if (is_shortest(span) || !timetable.hides_pulse(earlier, span, time.tolerance))
      return span;
  }
}

} // namespace bulksurf
