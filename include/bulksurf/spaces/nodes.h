#pragma once

#include <bulksurf/algebra/halo.h>
#include <bulksurf/base/position.h>

namespace bulksurf {

/// This rank's nodes of a space, or only those that are its unknowns.
struct Nodes {
  MPI_Comm comm = MPI_COMM_NULL;
  std::size_t first = 0; ///< The owned indices follow without gaps.
  std::vector<Position> positions;
  std::vector<unsigned int> materials; ///< Of the first cell that holds the node.
  Vector zero;                         ///< The prototype of all vectors on this space.

  const Nodes *of_cells = nullptr; ///< If these are not all nodes of the cells: those.

  bool owns(GlobalIndex index) const {
    return static_cast<std::size_t>(index) - first < positions.size();
  }
};

/// Of the ghosts of a halo of these nodes. Collective.
std::vector<Position> positions_of_ghosts(const Nodes &nodes, const Halo &halo);

} // namespace bulksurf
