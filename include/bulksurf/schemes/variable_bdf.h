#pragma once

#include <bulksurf/dae/stage.h>
#include <bulksurf/schemes/state.h>

namespace bulksurf {

/// BDF on the coupled system, with weights from the levels' times, and with estimates of its error.
/// A step is attempted, then judged by those, and only then accepted.
class VariableBdf {
public:
  /// `tolerance` is that of the time error, by which the solvers go too.
  VariableBdf(Dae &dae, double tolerance);
  VariableBdf(const VariableBdf &) = delete;
  VariableBdf &operator=(const VariableBdf &) = delete;

  /// For order k the state needs k + 1 levels, or else only one: then this takes two half steps of
  /// order 1, and compares them with a whole one.
  /// `allowed` is about the time error that each field may have, and `growth` the logarithm of what
  /// a trace may still grow by.
  void attempt(const State &state, const Span &step, unsigned int k, const Amounts &allowed,
               double growth);

  const Vector &solution() const { return next; }
  /// The solution after the first half step; null unless it took two.
  const Vector *halfway() const { return middle ? &*middle : nullptr; }

  /// What a step of order k adds to the error.
  Combination error(const State &state, unsigned int k) const;

  /// What it costs that the switches in u were decided at the start of the step; null if nothing.
  /// It lasts until the next call.
  const Vector *error_of_switches(const State &state);

  /// Roughly the change that a further load would make in the step, likewise.
  const Vector &response_to(const Vector &load);

  /// The solution in the middle of the step, likewise.
  const Vector &interpolate_middle(const State &state);

  /// The state keeps `most_levels`.
  void accept(State &state, std::size_t most_levels);

  /// A rough look ahead: the change of `u` in one step of order 1, with the data at time t.
  const Vector &scout(const Vector &u, double t, double length);

private:
  Stage &stage_for(double delta);
  void start(const State &state, double growth);

  Dae &dae;
  /// The error that a solve may leave, as a share of its change from a prediction or the last
  /// level.
  double from_prediction, from_level;
  std::optional<Stage> stage;

  // The step that has been attempted.
  Span span;
  Amounts negligible; ///< What a solve may leave of each field.
  unsigned int order = 1;
  std::vector<double> bdf;
  Vector next, work;
  std::optional<Vector> middle, whole;
};

} // namespace bulksurf
