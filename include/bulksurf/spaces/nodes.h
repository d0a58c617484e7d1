#pragma once

#include <bulksurf/algebra/halo.h>
#include <bulksurf/base/position.h>

namespace bulksurf {

/// This rank's degrees of freedom of a space, for code that does not know the dimension.
struct Nodes {
  MPI_Comm comm = MPI_COMM_NULL;
  dealii::types::global_dof_index first = 0; ///< The owned indices follow without gaps.
  std::vector<Position> positions;
  std::vector<unsigned int> materials; ///< Of the first cell that holds the node.
  Vector zero;                         ///< The prototype of all vectors on this space.

  bool owns(dealii::types::global_dof_index dof) const {
    return dof >= first && dof - first < positions.size();
  }
};

/// Of the ghosts of a halo of these nodes. Collective.
std::vector<Position> positions_of_ghosts(const Nodes &nodes, const Halo &halo);

} // namespace bulksurf
