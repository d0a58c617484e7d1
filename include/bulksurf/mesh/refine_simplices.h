#pragma once

#include <bulksurf/coarse_mesh/portions.h>
#include <bulksurf/expressions/expression.h>

namespace bulksurf {

/// Halves every edge, on its curve if it has one. A tetrahedron's inner octahedron is cut along
/// its shortest diagonal, which keeps the cells' shape; deal.II's fixed choice ruins it.
CellList refine_simplices(const CellList &coarse);

/// Refines the portion around the ancestors of a run, and bends its edges to the level set. Around
/// the run, the result is to the last bit what refining the whole mesh gives.
CellList refine_around(CellList portion, const CellRun &run, unsigned int refinements,
                       const std::optional<Formula> &level_set);

} // namespace bulksurf
