#pragma once

#include <bulksurf/dae/dae.h>

namespace bulksurf {

/// Throws a SolverError if it can prove that there is no steady state for the data at t: some sum
/// of totals has neither a Dirichlet value nor a decay, and gains or loses whatever the solution
/// is.
void refuse_endless_drift(const Dae &dae, double t);

} // namespace bulksurf
