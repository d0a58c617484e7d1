#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/expressions/derivative.h>
#include <bulksurf/expressions/separation.h>
#include <bulksurf/expressions/switches.h>
#include <bulksurf/resolution/timetable.h>
#include <bulksurf/spaces/bounds.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

Expression with_fields_at(const Expression &expression, double value) {
  std::map<std::string, Expression> values;
  for (const std::string &name : fields_in(expression))
    values.emplace(name, value);
  return expression.substitute(values);
}

/// What may carry the time in a term. A gate such as u > 3 may be shut at any value that is tried,
/// so the largest parts that hold no field count by themselves.
std::vector<Expression> carriers_of_time(const Product &term, double typical_value) {
  std::vector<Expression> carriers{term.place, with_fields_at(term.rest, typical_value),
                                   with_fields_at(term.rest, typical_value + 1)};
  term.rest.visit([&](const Expression &part) {
    const bool holds_field = !fields_in(part).empty();
    if (!holds_field && (part == term.rest || !part.is_variable()))
      carriers.push_back(part);
    return holds_field;
  });
  return carriers;
}

std::vector<Expression> expressions_of(const std::vector<Datum> &data) {
  std::vector<Expression> expressions;
  expressions.reserve(data.size());
  for (const Datum &datum : data)
    expressions.push_back(datum.formula.expression);
  return expressions;
}

/// The slope only helps to find corners and small pulses, so a run can do without it.
Expression slope_or_zero(const Expression &expression) {
  try {
    return derivative(expression, "t");
  } catch (const InputError &) {
    return 0;
  }
}

/// 0.1 rather than its neighbour.
double rounder_end(const Interval &times) {
  if (times.low <= 0 && times.high >= 0)
    return 0;
  return fmt::formatted_size("{}", times.low) < fmt::formatted_size("{}", times.high) ? times.low
                                                                                      : times.high;
}

} // namespace

std::vector<Datum> factors_in_time(const std::vector<Datum> &data,
                                   const std::vector<unsigned int> &materials,
                                   double typical_value) {
  std::vector<Datum> factors;
  for (const Datum &datum : data) {
    if (!datum.formula.expression.depends_on("t"))
      continue;
    std::set<Expression> seen;
    for (const double material : materials)
      for (const Product &term : separate(
               with_tables_outlined(datum.formula.expression).substitute({{"material", material}})))
        for (const Expression &factor : carriers_of_time(term, typical_value))
          if (factor.depends_on("t") && seen.insert(factor).second)
            factors.push_back({{factor, datum.formula.origin}, datum.nodes, datum.is_dirichlet});
  }
  return factors;
}

Timetable::Timetable(std::vector<Datum> factors, const Interval &period, MPI_Comm comm)
    : parts(std::move(factors)), period(period), comm(comm), switches(expressions_of(parts)) {
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const Expression &factor = parts[k].formula.expression;
    const bool moves = coordinates_of(factor) != 0;
    const Expression slope = moves && factor.is_smooth() ? 0 : slope_or_zero(factor);
    for (const auto &box :
         moves ? occupied_boxes(*parts[k].nodes) : std::vector<std::array<Interval, 3>>(1))
      traces.push_back({k, moves, {factor, box}, {slope, box}});
  }
}

double Timetable::rounding_at(double t) const {
  return 16 * std::numeric_limits<double>::epsilon() * std::max(std::abs(t), -period.low) +
         1e-20 * period.width();
}

std::vector<Timetable::Switch> Timetable::switches_in(const Interval &times, std::size_t most) {
  const double resolution = rounding_at(0) / 64;
  const double end = times.high + rounding_at(times.high);
  std::vector<Switch> found;
  for (double from = times.low - rounding_at(times.low); from < end && found.size() < most;) {
    const std::optional<Interval> first = switches.first_in({from, end}, resolution);
    if (!first)
      break;
    Switch next{rounder_end(*first), *first, nullptr};
    const double rounding = rounding_at(next.time);
    from = first->high + rounding;
    while (const auto further = switches.first_in({next.sides.high, from}, resolution))
      next.sides.high = further->high;

    // One in a branch that is not taken changes nothing.
    bool is_corner = false;
    for (Trace &trace : traces) {
      if ((next.jump == nullptr || parts[trace.factor].is_dirichlet) &&
          trace.value.jumps_across(next.sides, rounding / 4))
        next.jump = &parts[trace.factor];
      is_corner = is_corner || trace.slope.jumps_across(next.sides, rounding / 4);
    }
    // GiNaC may order the terms of a slope differently on each rank.
    if (next.jump != nullptr || holds_on_any_rank(is_corner, comm))
      found.push_back(next);
  }
  return found;
}

double Timetable::change_of(Trace &trace) const {
  if (!trace.change)
    trace.change = trace.value.sampled_change(period);
  return *trace.change;
}

bool Timetable::hides_pulse(double earlier, const Span &span, double share) {
  const Interval times{span.first_seen, span.last_seen};
  const auto hides = [&](Trace &trace) {
    const double negligible = share * change_of(trace);
    // The slope shows a pulse on a ramp, and one whose very top the step ends on.
    return trace.value.hides_peak(earlier, times, negligible) ||
           (!trace.moves && trace.slope.hides_peak(earlier, times, negligible / span.length()));
  };
  return !traces.empty() &&
         holds_on_any_rank(std::any_of(traces.begin(), traces.end(), hides), comm);
}

const Datum *Timetable::passing_unseen(const Span &span) {
  for (Trace &trace : traces)
    if (trace.moves &&
        trace.value.hides_peak(span.from - span.length(), {span.first_seen, span.last_seen},
                               change_of(trace) / 10))
      return &parts[trace.factor];
  return nullptr;
}

std::vector<Signal::Climax> Timetable::climaxes() {
  std::map<std::size_t, Signal::Climax> highest;
  for (Trace &trace : traces)
    if (const auto climax = trace.value.climax(period))
      if (Signal::Climax &known = highest.try_emplace(trace.factor, *climax).first->second;
          climax->height > known.height)
        known = *climax;
  std::vector<Signal::Climax> all;
  all.reserve(highest.size());
  for (const auto &entry : highest)
    all.push_back(entry.second);
  return all;
}

} // namespace bulksurf
