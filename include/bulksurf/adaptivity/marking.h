#pragma once

#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// How often a cell may be halved in all, with the uniform refinements. p4est's indices allow no
/// more in space, and rounding would spoil smaller cells in the plane.
inline unsigned int most_levels(unsigned int dim) {
  return dim == 2 ? 27 : 18;
}

/// The same as a depth.
unsigned int most_depth_of(const Domain &bulk);

/// The mesh in which each owned cell of the bulk is divided so often. Collective, like the next.
Depths divided(const Domain &bulk, const std::vector<unsigned int> &divisions);

/// The mesh with at least twice the cells in which the errors are spread most evenly, from
/// the cells' shares of them. None goes beyond `most_depth`.
///
/// A further error, `unexplained` times as large, is put down to all cells by their size. So none
/// is passed over for good, and what no indicator sees shows between two passes too.
Depths refine_by_shares(const Domain &bulk, const std::vector<double> &shares, double unexplained,
                        unsigned int most_depth);

} // namespace bulksurf
