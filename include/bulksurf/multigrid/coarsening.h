#pragma once

#include <bulksurf/multigrid/grid.h>

#include <deque>

namespace bulksurf {

/// Whether it is assembled, and so small that elimination is cheap.
bool is_coarsest(const Grid &grid);

/// Appends ever coarser grids to one of degree 1, until that holds. They first undo the refinements
/// of the mesh, where `generations` has the one that made each node of place 0, and then take the
/// aggregates of Trilinos's AMG. A part with derivatives becomes Pᵀ K P, which follows any
/// coefficient, and a mass is lumped.
///
/// All fields have one interpolation, so that what a fast reaction takes from one and gives to
/// another still cancels on the coarse grid.
void append_coarse_grids(std::deque<Grid> &grids, Vector generations);

/// Undoes the last refinement of a mesh of degree 1 with this graph, and gives the interpolation
/// from the mesh before it. The generations are replaced by those of the nodes that remain.
SparseMatrix undo_refinement(const Sparsity &graph, Vector &generations);

} // namespace bulksurf
