#pragma once

#include <bulksurf/multigrid/grid.h>

namespace bulksurf {

/// Improves the solution of s A x = b on one grid, for a scale s that keeps single precision within
/// its range. It leaves x zero in the fixed rows, and pays no heed to b there.
template <typename Number>
class Smoother {
public:
  using Values = std::vector<Number>;

  virtual ~Smoother() = default;

  /// Follows the grid's factors and links.
  virtual void renew() = 0;

  /// Starts from zero, and gives r = b - s A x too, unless the grid is the last.
  virtual void presmooth(Values &x, Values &r, const Values &b) = 0;

  /// The adjoint of that, which keeps the cycle symmetric. `work` is overwritten.
  virtual void postsmooth(Values &x, Values &work, const Values &b) = 0;
};

// The grid must outlive each of these.

/// For one assembled field: a sweep within each rank, forward before and backward after.
template <typename Number>
std::unique_ptr<Smoother<Number>> make_gauss_seidel(const Grid &grid, double scale);

/// For any grid: Chebyshev's iteration on the blocks of all fields at a node. Several fields need
/// double precision.
template <typename Number>
std::unique_ptr<Smoother<Number>> make_chebyshev(const Grid &grid, double scale);

/// For the last grid: Trilinos's AMG, or else its direct solver. Both work in double precision.
template <typename Number>
std::unique_ptr<Smoother<Number>> make_bottom_solver(const Grid &grid, double scale, bool is_amg);

} // namespace bulksurf
