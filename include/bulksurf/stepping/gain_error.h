#pragma once

#include <bulksurf/schemes/state.h>

namespace bulksurf {

/// What a step of this length and order adds to the errors of the gains, as a multiple of what the
/// tolerance allows, judged by the state's levels. `allowed` is what the fields' totals may be off
/// by.
///
/// A body that follows a ramp is linear in time, and so exact for any step, but its gains are not.
double error_of_gains(const Dae &dae, const State &state, const TimeParameters &time,
                      const Amounts &allowed, double length, unsigned int order);

} // namespace bulksurf
