#pragma once

#include <bulksurf/dae/linearization.h>

namespace bulksurf {

/// Keeps Newton's method on the right branch of rates such as k c (n - h), which saturate.
///
/// A linear step would fill a trap many times over, and from there the way leads to a second root.
/// So after each step, the eliminated fields solve their own equations at each node, for the new
/// values of their partners. Those stop at 0 first, where their rates have a corner. What remains
/// is Newton's method on a concave function, which converges from one side.
class Elimination {
public:
  /// Both must outlive it.
  Elimination(Dae &dae, Linearization &linearization);

  /// The equation δ M (u - y) + A u = f(t, u).
  struct Equation {
    double t, delta;
    const Vector &y;
  };

  /// For a whole Newton step from `from`, at which the loads were last evaluated and linearised.
  /// `limit` may shorten it. Returns whether it has met a front, where the step was far off.
  bool correct(const Equation &equation, const Vector &from, Vector &to,
               const std::function<void()> &limit);

private:
  void stop_at_zero(const Vector &from, Vector &to) const;
  void add_nodal_loads(Vector &result, PlacedLoad &placed, const Vector &values) const;
  void solve_anew(const Equation &equation, const Vector &from, Vector &to);

  Dae &dae;
  Linearization &linearization;
  std::set<std::size_t> continued; ///< The fields in which a rate has a corner at 0.
  std::vector<PlacedLoad *> loads; ///< Those that an eliminated field receives.
  std::vector<Vector> expected;    ///< Their values by the linear model.
};

} // namespace bulksurf
