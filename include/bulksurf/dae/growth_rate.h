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

/// For each place and account, all that a field receives there as one term, which has no loads.
std::vector<Term> net_terms_of(const Field &field, const std::vector<Term> &terms);

/// How fast its terms can amplify one field, at any node and without diffusion. The vectors are
/// those of the whole DAE.
class LocalGrowth {
public:
  LocalGrowth(Dae &dae, std::size_t field);

  bool is_zero() const { return sources.empty(); }

  struct Fastest {
    double rate = 0;
    std::string origin;
  };
  /// The largest (∂source/∂u - decay) / capacity, or 0. On the boundary, the capacity is at least
  /// that of the layer of the bulk that takes part in a step of the length `tau`.
  Fastest at(double t, const Vector &u, double tau);

private:
  struct Source {
    std::string origin;
    GrowthRate growth;
    std::vector<Selection *> ways; ///< To the field, and to the others that it reads.
  };
  std::vector<Source> sources;
};

/// For each field, whether it may feed itself, directly or by way of others. A trace of such a
/// field can grow to any size.
std::vector<bool> find_self_feeding_fields(const Dae &dae);

} // namespace bulksurf
