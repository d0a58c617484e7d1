#pragma once

#include <bulksurf/kernels/cell_nodes.h>
#include <bulksurf/spaces/domain.h>

#include <optional>

namespace bulksurf {

/// The owned cells of a domain, as the kernels take them. The indices of their nodes are local ones
/// of the domain's constraints.
struct CellBatches {
  explicit CellBatches(const Domain &domain);

  /// The batches with a node in one of these rows, or one that is no unknown of this rank. The last
  /// answer is kept.
  const Rows &batches_that_reach(const Rows &rows) const;

  const Constraints &constraints;
  CellNodes cells;

private:
  mutable std::optional<std::pair<Rows, Rows>> last_reach;
};

} // namespace bulksurf
