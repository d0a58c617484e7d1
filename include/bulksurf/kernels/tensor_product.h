#pragma once

#include <bulksurf/kernels/lanes.h>
#include <bulksurf/kernels/line_table.h>

namespace bulksurf {

/// One for each direction that the cells have, and then null.
using LineTables = std::array<const LineTable *, 3>;

/// Replaces the values by their product with the Kronecker product of the tables. `work` is
/// overwritten. Neither array ever shrinks, so it may be longer than what it holds.
template <typename Number>
void apply_tensor_product(const LineTables &tables, BatchValues<Number> &values,
                          BatchValues<Number> &work);

/// The same table in the first `dim` directions.
inline LineTables in_all_directions(const LineTable &table, unsigned int dim) {
  return {&table, dim > 1 ? &table : nullptr, dim > 2 ? &table : nullptr};
}

} // namespace bulksurf
