#pragma once

#include <bulksurf/algebra/sparse_matrix.h>

#include <optional>

namespace bulksurf {

/// Undoes the last refinement of a mesh of degree 1, and gives the interpolation from the mesh
/// before it. `generations` has the refinement that made each node, and is replaced by those of the
/// nodes that remain.
RowMatrix undo_refinement(const Sparsity &sparsity, Vector &generations);

/// The interpolation of smoothed aggregation; nothing if no unknown depends much on another. A
/// coupling counts if it has this share of the strength of the strongest one in either of its rows.
std::optional<RowMatrix> smooth_aggregates(const SparseMatrix &a, double threshold);

} // namespace bulksurf
