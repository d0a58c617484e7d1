#pragma once

#include <bulksurf/dae/dae.h>

namespace bulksurf {

/// How fast u can grow under capacity u' = source - decay u: the largest
/// (∂source/∂u - decay) / capacity at the nodes, or 0. An implicit step must be shorter than its
/// inverse.
class GrowthRate {
public:
  /// The variable by which the capacity may depend on the length of the step.
  static constexpr const char *step_length = "step length";

  /// The capacity may be costly, and is not asked for if the rate is zero.
  /// u is the first of the fields that the source reads.
  GrowthRate(const Expression &source, std::vector<std::string> fields, const Expression &decay,
             const std::function<Expression()> &capacity, const Nodes &nodes);

  /// Whether at() is 0 whatever its arguments are.
  bool is_zero() const { return !rate; }
  double at(double t, FieldValues values, double tau = 0);

private:
  std::optional<NodalFunction> rate;
  std::optional<Vector> lengths; ///< The step's length at each node, if the rate reads it.
};

/// For one field: how fast a change of u in this direction d grows, if it keeps its shape: the
/// Rayleigh quotient dᵀ (F - A) d / dᵀ M d, with the slopes F at u. It is negative for one that
/// decays.
double growth_rate_along(Dae &dae, double t, const Vector &u, const Vector &direction);

/// The largest over all fields without their terms, which only a negative decay makes positive.
double growth_rate_by_decay(const Dae &dae);

} // namespace bulksurf
