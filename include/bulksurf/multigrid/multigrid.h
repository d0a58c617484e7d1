#pragma once

#include <bulksurf/multigrid/grid.h>

#include <deque>

namespace bulksurf {

/// A V-cycle for one field or a block of them. Its grids and matrices serve any factors and links.
class Multigrid {
public:
  virtual ~Multigrid() = default;

  /// To be called first, and whenever the factors or the finest grid's links have changed.
  virtual void renew() = 0;

  /// Approximates the solution for `b`.
  virtual void cycle(Vector &x, const Vector &b) = 0;
};

enum class Precision { single, full };

/// The grids run from the finest to the one for Trilinos's AMG or its direct solver, and must
/// outlive it. Single precision is for one field, with a diagonal of about the size 1/scale.
std::unique_ptr<Multigrid> make_multigrid(std::deque<Grid> &grids, bool ends_with_amg,
                                          Precision precision, double scale = 1);

} // namespace bulksurf
