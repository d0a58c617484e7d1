#pragma once

#include <bulksurf/algebra/vector.h>

#include <Epetra_CrsGraph.h>

#include <memory>

namespace bulksurf {

/// Which unknowns share a cell. With the ghost cells among them, a rank knows its own rows whole,
/// so assembly needs no communication.
class Connectivity {
public:
  /// `zero` is a vector of the space, and `cell_dofs` lists the global indices of one cell after
  /// the other.
  Connectivity(const Vector &zero, const std::vector<dealii::types::global_dof_index> &cell_dofs,
               unsigned int dofs_per_cell);

  const Epetra_CrsGraph &graph() const { return *pattern; }

  /// The local columns of a cell. Those below n_rows() are rows too.
  const int *columns_of(std::size_t cell) const { return &columns[cell * dofs_per_cell]; }
  int n_rows() const { return pattern->NumMyRows(); }

private:
  Epetra_BlockMap number_columns(const Vector &zero,
                                 const std::vector<dealii::types::global_dof_index> &cell_dofs);

  std::size_t dofs_per_cell;
  std::vector<int> columns;
  std::unique_ptr<Epetra_CrsGraph> pattern;
};

} // namespace bulksurf
