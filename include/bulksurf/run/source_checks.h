#pragma once

#include <bulksurf/dae/growth_rate.h>

namespace bulksurf {

/// What can go wrong with a source that depends on u, as the solution changes.
class SourceChecks {
public:
  SourceChecks(const Field &field, const Term &term);

  const std::string &origin() const { return term.rate.origin; }

  /// The largest (∂source/∂u - decay) / capacity. On the boundary, the capacity is at least that
  /// of the layer of the bulk that takes part in a step of the length `tau`.
  double growth_rate(double t, const Vector &u, double tau);

  /// Whether u lies farther than `distance` from where the source has a value, at some node.
  bool is_outside_domain(double t, const Vector &u, double distance);

  /// Throws an InputError that names such a node.
  void require_finite(double t, const Vector &u);

private:
  const Term &term;
  GrowthRate growth;
  std::optional<NodalFunction> as_stated; ///< Only if its roots are continued.
};

} // namespace bulksurf
