#pragma once

#include <bulksurf/schemes/scheme.h>

namespace bulksurf {

/// Notices how a splitting blows up, whatever the cause: the surface values swing back and forth
/// from step to step, ever wider.
class SwingDetector {
public:
  /// `zero` is a bulk vector.
  SwingDetector(const Selection &trace, const Vector &zero);

  /// To be called once for every step.
  Stability observe(const Vector &before, const Vector &after);

private:
  Selection trace;
  Vector change, last_change;
  unsigned int swings = 0;
  double first_width = 0;
};

} // namespace bulksurf
