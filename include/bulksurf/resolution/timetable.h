#pragma once

#include <bulksurf/base/span.h>
#include <bulksurf/expressions/switch_times.h>
#include <bulksurf/resolution/signal.h>
#include <bulksurf/spaces/nodes.h>

namespace bulksurf {

/// A source, a flux or a Dirichlet value, or a factor of one, with the nodes where it acts.
struct Datum {
  Formula formula;
  const Nodes *nodes;
  bool is_dirichlet;
};

/// The factors that depend on t, in t, x, y and z alone. They are taken for each material, and with
/// the fields at `typical_value`, at one more, and left out.
std::vector<Datum> factors_in_time(const std::vector<Datum> &data,
                                   const std::vector<unsigned int> &materials,
                                   double typical_value);

/// What the data of a run do in time, and so where its steps must end. It keeps no state, so that a
/// resumed run gets the same answers, and all ranks do. Its calls are collective.
class Timetable {
public:
  /// A jump or a corner of the data. Those that only rounding tells apart are one.
  struct Switch {
    double time;
    Interval sides;    ///< When to evaluate the data just before it, and just after.
    const Datum *jump; ///< One that jumps here, a Dirichlet value by preference; null at a corner.
  };

  Timetable(std::vector<Datum> factors, const Interval &period, MPI_Comm comm);

  const std::vector<Datum> &factors() const { return parts; }

  /// Times near t that are closer than this count as one.
  double rounding_at(double t) const;

  /// The first `most` switches, with any at the two ends.
  std::vector<Switch> switches_in(const Interval &times, std::size_t most);

  /// Whether a pulse lies between the times that a step sees, and the time `earlier` that the step
  /// before saw. It does not count below `share` of what that factor changes by in the run.
  bool hides_pulse(double earlier, const Span &span, double share);

  /// A factor that moves, and comes and goes in some part of the mesh within this step; or null.
  const Datum *passing_unseen(const Span &span);

  /// One for each factor that changes.
  std::vector<Signal::Climax> climaxes();

private:
  struct Trace {
    std::size_t factor;
    bool moves;
    Signal value, slope;
    std::optional<double> change{};
  };

  double change_of(Trace &trace) const;

  std::vector<Datum> parts;
  Interval period;
  MPI_Comm comm;
  SwitchTimes switches;
  std::vector<Trace> traces;
};

} // namespace bulksurf
