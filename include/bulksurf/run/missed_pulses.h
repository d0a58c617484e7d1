#pragma once

#include <bulksurf/run/discretization.h>
#include <bulksurf/stepping/time_grid.h>

namespace bulksurf {

/// The sources, fluxes and Dirichlet values that switch or pulse too fast for steps of this order
/// to put in the right amount. Those that depend on the solution are tried at its initial mean.
Doubts find_missed_pulses(Discretization &discretization, const TimeGrid &grid, unsigned int order);

} // namespace bulksurf
