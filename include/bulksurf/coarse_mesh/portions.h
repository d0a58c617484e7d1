#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>

namespace bulksurf {

/// The cells of a mesh with the numbers from `first` up to, but without, `end`.
struct CellRun {
  std::size_t first, end;

  /// The cells that they come from, if each of those has become this many.
  CellRun ancestors(std::size_t descendants) const {
    return {first / descendants, (end + descendants - 1) / descendants};
  }
};

/// The ranks get equal runs of a simplex mesh.
CellRun run_of_rank(std::size_t n_cells, unsigned int rank, unsigned int ranks);

/// The portion of a list around a run: the run's cells and all that share a vertex with them, in
/// their order, with their faces and bulges. It has no names.
CellList portion_around(const CellList &list, const CellRun &run);

/// Gives each rank its portion of rank 0's simplices: that around the ancestors of its run, after
/// any number of refinements. Collective.
CellList deal_portions(CellList whole, MPI_Comm comm);

/// Gives each rank all of rank 0's cells. Collective.
void copy_to_all_ranks(CellList &whole, MPI_Comm comm);

} // namespace bulksurf
