#pragma once

#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// Interpolates from one refinement of the uniform mesh to another. It goes by the reference cells,
/// in which the two are nested even where their curved cells are not. So a node on a face reads
/// only that face.
class MeshTransfer {
public:
  /// Both are whole bulks of the same degree, and must outlive it. Collective, like the calls.
  MeshTransfer(const Domain &from, const Domain &to);

  /// Between the same parts of the two.
  Vector operator()(const Domain &old_part, const Domain &new_part, const Vector &values) const;

  /// For the owned cells of the new bulk, whether the old one has the same.
  const std::vector<bool> &kept_cells() const { return is_kept; }

private:
  class Walk;

  const Domain &from, &to;
  std::vector<bool> is_kept;
  /// The old cells' values, each cell's for themselves, and those of them that this rank needs.
  Vector by_cells;
  Selection needed;
  struct Entry {
    unsigned int row;
    GlobalIndex column;
    double weight;
  };
  std::vector<Entry> entries;
};

} // namespace bulksurf
