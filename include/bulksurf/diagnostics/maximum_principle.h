#pragma once

#include <bulksurf/dae/field.h>
#include <bulksurf/expressions/intervals.h>

namespace bulksurf {

/// The range that the true solution cannot leave. It cannot fall through a value m, other than by
/// its Dirichlet values, at which no source or flux takes anything away: source - decay m ≥ 0.
/// Likewise from above. Interval arithmetic tells that for all places and a whole step at once.
class MaximumPrinciple {
public:
  /// Whether the field is all that these terms read.
  static bool holds_for(const Field &field, const std::vector<Term> &terms);

  /// For such a field, which receives each of the terms once.
  MaximumPrinciple(const Field &field, const std::vector<Term> &terms);

  /// The range at the end of `times`, from that at their start. Where no value stops the solution,
  /// it is taken to be right in reaching `reached`.
  Interval advance(Interval allowed, const Interval &times, const Vector &u,
                   const Interval &reached);

private:
  /// `direction` is -1 for a lower bound and +1 for an upper one.
  bool is_barrier(double value, double direction, const Interval &times);
  double move_bound(double bound, double reached, double direction, const Interval &times);

  struct Rate {
    IntervalEvaluator evaluator;
    IntervalEvaluator::Arguments region;
  };

  const Field &field;
  std::vector<Rate> rates;
};

/// What the Dirichlet values in a field's `u` span.
Interval dirichlet_range(const Field &field, const Vector &u);

} // namespace bulksurf
