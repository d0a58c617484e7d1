#pragma once

#include <bulksurf/dae/split_dae.h>

namespace bulksurf {

/// How the bulk answers a change of the trace. Sources that damp count as decay, since the
/// splitting takes them at the extrapolated trace too.
class BulkResponse {
public:
  /// The damping of the bulk's linearised terms counts `margin` times.
  BulkResponse(SplitDae &dae, double delta, LinearSystem interior, double margin);

  /// Σ p, or without `exact` the upper bound (δ M₂₂ + A₂₂) p, which needs no solve.
  Operator on_trace(bool exact);

private:
  void apply(Vector &result, const Vector &x, const Rows *rows);

  SplitDae &dae;
  double delta;
  double margin;
  LinearSystem interior;
  Vector extension, product, correction;
};

} // namespace bulksurf
