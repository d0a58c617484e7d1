#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/stepping/step_planner.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

StepPlanner::StepPlanner(const RunSetup &setup)
    : time(setup.time), timetable(setup.timetable), interval(setup.frame_interval) {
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

bool StepPlanner::jumps_at(double t) {
  const std::vector<Timetable::Switch> here = timetable.switches_in({t, t}, 1);
  return !here.empty() && here[0].jump != nullptr;
}

double StepPlanner::next_frame_or_end(double now) const {
  if (interval == 0)
    return time.end;
  const double count = std::floor((now + timetable.rounding_at(now)) / interval) + 1;
  // 3/10 is nearer to 0.3 than 3 * 0.1 is.
  const double frequency = 1 / interval;
  const double frame = frequency == std::round(frequency) ? count / frequency : count * interval;
  return frame > now && frame < time.end - timetable.rounding_at(time.end) ? frame : time.end;
}

Span StepPlanner::next_span(const State &state, double wanted) {
  const double now = state.time();
  wanted = std::max(wanted, shortest_at(now));
  Span to_stop{now, next_frame_or_end(now)};
  for (const Timetable::Switch &next :
       timetable.switches_in({now, std::min(to_stop.to, now + 4 * wanted)}, 2)) {
    const double rounding = timetable.rounding_at(next.time);
    if (next.sides.low <= now + rounding) {
      to_stop.first_seen = next.sides.high;
      continue;
    }
    if (next.sides.high < to_stop.to - rounding)
      to_stop.to = next.time;
    to_stop.last_seen = next.sides.low;
    break;
  }

  // Equal steps lead there, so that the last is no sliver.
  const double earlier = state.times.size() > 1 ? state.times[1] : to_stop.first_seen;
  for (double count = std::ceil(to_stop.length() / wanted * (1 - 1e-12));; count *= 2) {
    const Span span =
        count <= 1 ? to_stop : Span{now, now + to_stop.length() / count, to_stop.first_seen};
    if (is_shortest(span) || !timetable.hides_pulse(earlier, span, time.tolerance))
      return span;
  }
}

} // namespace bulksurf
