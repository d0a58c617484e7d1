#pragma once

#include <bulksurf/dae/term.h>
#include <bulksurf/expressions/intervals.h>

namespace bulksurf {

/// The range that the true solution cannot leave. It cannot fall through a value m, other than by
/// its Dirichlet values, at which no source or flux takes anything away: source - decay m ≥ 0.
/// Likewise from above. Interval arithmetic tells that for all places and a whole step at once.
class MaximumPrinciple {
public:
  /// For a field that receives each of these terms once, and is all that they read.
  MaximumPrinciple(const Field &field, const std::vector<Term> &terms);

  /// The range at the end of `times`, from that at their start. Where no value stops the solution,
  /// it is taken to be right in reaching `reached`.
  Interval advance(Interval allowed, const Interval &times, const Vector &u,
                   const Interval &reached);

  /// What the Dirichlet values in `u` span.
  Interval dirichlet_range(const Vector &u) const;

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

} // namespace bulksurf
