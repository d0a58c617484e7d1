#pragma once

#include <bulksurf/expressions/intervals.h>
#include <bulksurf/expressions/point_function.h>

namespace bulksurf {

/// Integrates an expression in t alone. Interval arithmetic finds the switches and pulses that lie
/// between the Gauss points.
class TimeIntegral {
public:
  struct Result {
    double amount = 0;
    double magnitude = 0;    ///< The integral of the absolute value.
    unsigned int pieces = 0; ///< How many intervals it took to look at.
    bool is_cut = false;     ///< Whether a switch may lie within.
  };

  /// A result that took more is a rough one.
  static constexpr unsigned int most_pieces = 4000;

  explicit TimeIntegral(const Expression &integrand);

  double value_at(double t) { return *function({t, 0, 0}); }
  Result over(const Interval &times);

private:
  /// Returns whether the piece is known well enough, as one with `negligible` values is.
  bool examine(const Interval &times, double negligible, Result &piece);

  Expression in_x; ///< The bounds tell of jumps in the coordinates only.
  IntervalEvaluator bounds;
  PointFunction function;
};

} // namespace bulksurf
