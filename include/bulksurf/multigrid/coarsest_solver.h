#pragma once

#include <bulksurf/multigrid/grid.h>
#include <bulksurf/multigrid/sparse_lu.h>

namespace bulksurf {

/// Solves on the coarsest grid, which lies on rank 0, by elimination. It alone moves the fields at
/// the point.
class CoarsestSolver {
public:
  /// The grid's matrices must have their entries.
  CoarsestSolver(const Structure &structure, const Grid &grid);

  /// For these values of the links.
  void factorize(const std::vector<Vector> &links);
  void solve(Parts &x, const Parts &b);

private:
  /// Where a link's value at a node goes.
  struct Target {
    std::size_t link, node, place;
  };

  SparseLu pattern{0, {}};
  std::vector<Target> targets;
  std::vector<double> constant_part, factors, work;
};

} // namespace bulksurf
