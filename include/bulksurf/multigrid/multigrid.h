#pragma once

#include <bulksurf/multigrid/coarsest_solver.h>
#include <bulksurf/multigrid/grid_operator.h>

#include <deque>

namespace bulksurf {

/// A V-cycle for several fields at once. It smooths with the blocks of all fields at a node, so
/// fast reactions do not slow it down, and its grids and matrices serve any values of the links.
class Multigrid {
public:
  /// The grids run from the finest to one on rank 0. The carriers must outlive it.
  Multigrid(Structure pattern, std::vector<Grid> all_grids, const std::vector<Carrier> &carriers);
  Multigrid(const Multigrid &) = delete;
  Multigrid &operator=(const Multigrid &) = delete;

  GridOperator &finest() { return levels.front().op; }

  /// To be called when the links or the carriers of the finest grid have changed.
  void renew();

  /// Approximates the solution for `b`, which must be 0 in the fixed rows.
  void cycle(Parts &x, const Parts &b) { cycle(0, x, b); }

private:
  struct Level {
    Level(const Structure &structure, const Grid &grid, const std::vector<Carrier> *carriers);

    GridOperator op;
    Parts x, b, work, step; ///< The first two only on a coarse grid.
    /// For each place, like its prolongation but with no negative entry, which would turn a decay
    /// into growth.
    std::vector<std::optional<RowMatrix>> averages;
  };

  void cycle(std::size_t index, Parts &x, const Parts &b);
  static void smooth(Level &level, Parts &x, const Parts &b, bool from_zero);

  Structure structure;
  std::vector<Grid> grids;
  const std::vector<Carrier> &carriers;
  std::deque<Level> levels;
  CoarsestSolver coarsest;
};

} // namespace bulksurf
