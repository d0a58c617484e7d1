#include <bulksurf/algebra/connectivity.h>
#include <bulksurf/base/buckets.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>

#include <algorithm>
#include <limits>
#include <numeric>

namespace bulksurf {

using dealii::types::global_dof_index;

Epetra_BlockMap Connectivity::number_columns(const Vector &zero,
                                             const std::vector<global_dof_index> &cell_dofs) {
  // The owned ones first, then the ghosts by owner, as ML expects.
  const auto n_owned = static_cast<std::ptrdiff_t>(zero.locally_owned_size());
  const auto first = static_cast<global_dof_index>(zero.trilinos_partitioner().MinMyGID64());
  const auto owns = [&](global_dof_index dof) {
    return dof >= first && dof - first < static_cast<global_dof_index>(n_owned);
  };
  std::vector<GlobalIndex> global(n_owned);
  std::iota(global.begin(), global.end(), first);
  std::copy_if(cell_dofs.begin(), cell_dofs.end(), std::back_inserter(global), std::not_fn(owns));
  std::sort(global.begin() + n_owned, global.end());
  global.erase(std::unique(global.begin() + n_owned, global.end()), global.end());

  columns.reserve(cell_dofs.size());
  for (const global_dof_index dof : cell_dofs)
    columns.push_back(
        static_cast<int>(owns(dof) ? dof - first
                                   : std::lower_bound(global.begin() + n_owned, global.end(),
                                                      static_cast<GlobalIndex>(dof)) -
                                         global.begin()));
  return {GlobalIndex{-1}, static_cast<int>(global.size()),   global.data(), 1,
          GlobalIndex{0},  zero.trilinos_partitioner().Comm()};
}

Connectivity::Connectivity(const Vector &zero, const std::vector<global_dof_index> &cell_dofs,
                           unsigned int dofs_per_cell)
    : dofs_per_cell(dofs_per_cell) {
  const Epetra_BlockMap column_map = number_columns(zero, cell_dofs);
  const int n_owned = static_cast<int>(zero.locally_owned_size());
  const Buckets<unsigned int> cells_of_row(n_owned, [&](const auto &put) {
    for (std::size_t k = 0; k < columns.size(); ++k)
      if (columns[k] < n_owned)
        put(columns[k], static_cast<unsigned int>(k / dofs_per_cell));
  });

  std::vector<int> entries;
  std::vector<int> lengths(n_owned);
  std::vector<int> last_row(column_map.NumMyElements(), -1);
  for (int row = 0; row < n_owned; ++row) {
    const std::size_t start = entries.size();
    for (const unsigned int *cell = cells_of_row.begin(row); cell != cells_of_row.end(row); ++cell)
      std::copy_if(columns_of(*cell), columns_of(*cell) + dofs_per_cell,
                   std::back_inserter(entries),
                   [&](int column) { return std::exchange(last_row[column], row) != row; });
    std::sort(entries.begin() + static_cast<std::ptrdiff_t>(start), entries.end());
    lengths[row] = static_cast<int>(entries.size() - start);
  }
  fail_together(zero.get_mpi_communicator(), [&] {
    if (entries.size() > static_cast<std::size_t>(std::numeric_limits<int>::max()))
      throw InputError(
          "a rank's part of the matrix has more entries than Trilinos can index; use more ranks");
  });

  pattern = std::make_unique<Epetra_CrsGraph>(Copy, zero.trilinos_partitioner(), column_map,
                                              lengths.data(), true);
  for (int row = 0, start = 0; row < n_owned; start += lengths[row++])
    pattern->InsertMyIndices(row, lengths[row], entries.data() + start);
  pattern->FillComplete();
  pattern->OptimizeStorage();
}

} // namespace bulksurf
