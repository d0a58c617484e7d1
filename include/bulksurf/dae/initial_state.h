#pragma once

#include <bulksurf/dae/dae.h>

namespace bulksurf {

struct InitialState {
  Vector value;
  Vector rate; ///< From the exact solution; zero without one.

  /// The largest (∂source/∂u - decay) / capacity at this value.
  double growth_rate = 0;
};

/// Values that differ between bulk and surface are merged by (M + MΓ) u = M u_bulk + MΓ p, which
/// keeps the mass. Overwriting the trace would add the mass of a layer of cells.
InitialState make_initial_state(Dae &dae, const ModelParameters &model);

} // namespace bulksurf
