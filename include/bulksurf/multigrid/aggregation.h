#pragma once

#include <bulksurf/multigrid/grid.h>

#include <array>

namespace bulksurf {

/// The nodes of a grid of degree 1: which of them share a cell, and where they are.
struct NodeGraph {
  RowMatrix neighbours;
  std::array<Vector, 3> positions;
};

/// Appends ever coarser grids, down to a small one on rank 0. The matrices of the last given grid
/// must have their entries.
///
/// This is smoothed aggregation with one interpolation for all fields, so that what a fast reaction
/// takes from one field and gives to another still cancels on the coarse grid. A node aggregates
/// with those in the same places and with the same fixed fields, and interpolates from those that
/// have at least its own. So every place is a set of nodes on every grid. Where that would leave a
/// large grid as it is, the places are no longer heeded.
void append_aggregated_grids(const Structure &structure, NodeGraph graph, std::vector<Grid> &grids);

} // namespace bulksurf
