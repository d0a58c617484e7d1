#pragma once

#include <bulksurf/stepping/integrator.h>
#include <bulksurf/stepping/steady_state.h>

namespace bulksurf {

/// Where the search for a steady state should begin.
///
/// Long implicit steps lead to some steady state, but with nonlinear reactions not to that of the
/// initial values: yields depend on the way, and switches on who comes first. Such a system is
/// followed by automatic steps, with the data of the end time, until it has nearly come to rest.
Approach approach_steady_state(const RunSetup &setup);

} // namespace bulksurf
