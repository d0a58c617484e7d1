#pragma once

#include <bulksurf/multigrid/grid.h>

namespace bulksurf {

/// Whether the fields that diffuse are fixed at the same nodes.
bool are_fixed_alike(const Grid &grid);

/// The interpolation of smoothed aggregation to place 0, for the diffusion of all fields together
/// (Vaněk, Mandel and Brezina, 1996). With `tapers` it falls off towards the fixed nodes, and else
/// it keeps the constants.
SparseMatrix smooth_aggregates(const Grid &grid, bool tapers);

} // namespace bulksurf
