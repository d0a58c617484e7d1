#pragma once

#include <bulksurf/base/span.h>
#include <bulksurf/dae/growth_rate.h>
#include <bulksurf/output/json.h>

namespace bulksurf {

/// Keeps automatic steps below half the time in which a source can amplify a field. A longer
/// implicit step would damp a seed that is still too small for the error test to see.
///
/// Diffusion may hold such growth in check for ever. So a step may always be an 80th of the time
/// since the growth set in: a mode that it damps has had e⁴⁰ to grow by, from the rounding of u.
class GrowthLimit {
public:
  /// `stored` is what to_json() gave, or null.
  GrowthLimit(Dae &dae, const Json &stored);

  /// Whether the step follows the growth that there is at its end, for this solution. That has
  /// `leeway` times the limit.
  bool allows(const Span &span, const Vector &u, double leeway = 1);
  /// Of the step that was last allowed.
  void accept(const Span &span);
  /// After a jump in the data, which may bring a new seed.
  void begin_anew() { rate_at_onset = 0; }

  Json to_json() const { return {{"rate", rate_at_onset}, {"onset", onset}}; }

private:
  bool has_risen() const { return rate > 2 * rate_at_onset; }

  std::vector<LocalGrowth> fields;
  double rate = 0, rate_at_onset = 0, onset = 0;
};

} // namespace bulksurf
