#pragma once

#include <bulksurf/schemes/state.h>

namespace bulksurf {

/// Moves all levels of a state from one mesh to another, so that the scheme keeps its order. Each
/// level keeps each field's total, and takes the Dirichlet values of its time.
void carry_over(State &state, const Dae &from, Dae &to);

} // namespace bulksurf
