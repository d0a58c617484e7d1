#include <bulksurf/schemes/swing_detector.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

SwingDetector::SwingDetector(const Selection &trace, const Vector &zero)
    : trace(trace), change(trace(zero)), last_change(change) {}

Stability SwingDetector::observe(const Vector &before, const Vector &after) {
  constexpr unsigned int least_swings = 6;
  constexpr double least_growth = 4;
  constexpr double rounding = 1e-9;

  change.swap(last_change);
  const Vector p = trace(before);
  trace.extract(change, after);
  change -= p;

  // The part of this change along the last one is reversed, and longer.
  const double last_square = last_change * last_change;
  const double width = std::sqrt(change * change);
  if (!(change * last_change < -last_square)) {
    swings = 0;
    first_width = width;
    return {};
  }
  if (++swings < least_swings || width < least_growth * first_width ||
      width < rounding * p.l2_norm())
    return {};
  return {false,
          fmt::format("the surface values have swung back and forth for {} steps, and {:.3g} "
                      "times as wide in the end",
                      swings, width / first_width)};
}

} // namespace bulksurf
