#pragma once

#include <functional>

namespace bulksurf {

/// Chooses the length and the order of the next step from the errors of the last. An error is given
/// as a multiple of what is allowed, so a step with more than 1 must be rejected.
struct StepControl {
  double length = 0;
  unsigned int order = 1;
  double length_after_jump = 0; ///< What the last start from a single level suggests for the next.
  unsigned int failures = 0;    ///< Since the last accepted step.

  /// After a step of the length `taken`. `error_at` estimates the error of its order or one beside
  /// it, up to `highest_order`.
  void accept(double taken, unsigned int highest_order,
              const std::function<double(unsigned int)> &error_at);

  void reject(double taken, double error);

  /// After a solve that has failed.
  void give_way(double taken);

  /// Whether so many attempts have failed that the older levels do more harm than good.
  bool distrusts_past() const { return failures >= 4; }
};

} // namespace bulksurf
