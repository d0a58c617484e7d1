#pragma once

#include <bulksurf/dae/dae.h>

namespace bulksurf {

/// How the bulk answers a change of the trace. Sources that damp count as decay, since the
/// splitting takes them at the extrapolated trace too.
class BulkResponse {
public:
  /// The damping of the linearised `loads` counts `margin` times.
  BulkResponse(Dae &dae, double delta, LinearSystem interior, std::vector<Load> &loads,
               double margin);

  /// Σ p, or without `exact` the upper bound (δ M₂₂ + A₂₂) p, which needs no solve.
  Operator on_trace(bool exact);

private:
  void apply(Vector &result, const Vector &x, const Rows *rows);

  Dae &dae;
  double delta;
  std::vector<Load> &loads;
  double margin;
  LinearSystem interior;
  Vector extension, product, correction;
};

} // namespace bulksurf
