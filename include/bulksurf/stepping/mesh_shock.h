#pragma once

#include <nlohmann/json.hpp>

namespace bulksurf {

/// A new mesh shifts the solution by the error of the old one. While levels from before are in use,
/// the estimates would take that for an error of the steps, and the scheme would all but start
/// anew. So the first step shows how large the shift is, and the steps stay as they were while
/// their errors are no more than it explains.
struct MeshShock {
  unsigned int steps_left = 0; ///< Until no level from before is in use.
  double size = 0; ///< What it may add to an error, as a multiple of what a step is allowed.

  bool is_felt() const { return steps_left > 0 || size > 1; }

  /// The largest error of a step that is accepted.
  double limit(double tolerance) const {
    constexpr double largest_shift = 0.05; // of the variation
    return !is_felt() ? 1 : 1 + (size == 0 ? largest_shift / tolerance : size);
  }

  /// The shift relaxes on the new mesh. To follow that would only cost steps.
  void accept(double error) {
    constexpr double binomial = 12; // the largest weight of a level in a difference of order 6
    constexpr double decay = 0.7;
    if (steps_left == 0)
      size *= decay;
    else if (size == 0)
      size = binomial * error;
    steps_left -= std::min(steps_left, 1U);
  }

  NLOHMANN_DEFINE_TYPE_INTRUSIVE(MeshShock, steps_left, size)
};

} // namespace bulksurf
