#pragma once

#include <bulksurf/expressions/intervals.h>
#include <bulksurf/resolution/doubts.h>
#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// Checks the data that enter by their values at fixed points, and so may slip between them:
/// coefficients, Dirichlet values, and places that miss the mesh.
void doubt_data(const ProblemParameters &problem, const BoundaryLayout &layout, const Domain &bulk,
                const Domain &surface, const Interval &period, Doubts &doubts);

} // namespace bulksurf
