#pragma once

#include <bulksurf/multigrid/grid.h>

namespace bulksurf {

/// Assembles a grid's operator as one matrix, in which a carrier without entries is lumped.
class GridMatrix {
public:
  /// The grid must be assembled, and outlive it. A `gathered` matrix has one field after the other,
  /// all on rank 0. In any other, the fields at a node follow each other, with a row for each even
  /// where it does not live, and the fields at the point make a node of their own.
  GridMatrix(const Grid &grid, bool gathered);

  /// For the present factors and links. All such matrices have one sparsity.
  MatrixRows assemble();

  /// The same with the rows and columns of the identity where a field is fixed or does not live. It
  /// is in units of about its largest entry, which comes second, since ML takes tiny ones for 0.
  std::pair<SparseMatrix, double> assemble_free();

  /// Picks the entries of a grid's vector from one of the matrix's space.
  Selection way_to_fields() const;
  Vector zero() const { return make_vector(rows.n_owned, rows.comm); }

private:
  /// The matrix's index of a field at each node of a place.
  const Vector &indices_on(std::size_t field, std::size_t place);

  const Grid &grid;
  Distribution rows;
  std::vector<Vector> indices; ///< For each field.
  std::map<std::pair<std::size_t, std::size_t>, Vector> known_indices;
  bool keeps_numbers; ///< Whether the matrix is on the nodes of place 0, as they are.
  std::shared_ptr<const Sparsity> pattern;
  std::optional<Vector> held; ///< 1 in the rows of the identity.
};

} // namespace bulksurf
