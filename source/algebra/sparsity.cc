#include <bulksurf/algebra/sparsity.h>
#include <bulksurf/base/buckets.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/foresight.h>

#include <algorithm>
#include <limits>

namespace bulksurf {

Sparsity::Sparsity(Halo columns_of_rows, const std::function<void(unsigned int, Rows &)> &fill,
                   bool padded)
    : halo(std::move(columns_of_rows)), starts(n_rows() + 1), ghost_starts(starts),
      is_padded(padded) {
  std::vector<unsigned int> ghost_columns;
  std::vector<unsigned int> last_row(halo.size(), -1);
  Rows found;
  for (unsigned int row = 0; row < n_rows(); ++row) {
    found.clear();
    fill(row, found);
    last_row[row] = row;
    auto end = found.begin();
    for (const unsigned int column : found) { // without a branch, which could not be predicted
      *end = column;
      end += static_cast<int>(std::exchange(last_row[column], row) != row) &
             static_cast<int>(holds(row, column));
    }
    std::sort(found.begin(), end);
    const auto first_ghost = std::lower_bound(found.begin(), end, row);
    for (std::size_t n = first_ghost - found.begin(); padded && n % group != 0; ++n)
      columns.push_back(found[0]);
    columns.insert(columns.end(), found.begin(), first_ghost);
    reserve_by_sample(columns, row + 1, n_rows());
    ghost_columns.insert(ghost_columns.end(), first_ghost, end);
    starts[row + 1] = columns.size();
    ghost_starts[row + 1] = ghost_columns.size();
    if (first_ghost != end)
      shared_rows.push_back(row);
  }
  for (unsigned int &start : ghost_starts)
    start += columns.size();
  columns.insert(columns.end(), ghost_columns.begin(), ghost_columns.end());
  fail_together(halo.space().comm, [&] {
    if (n_entries() > std::numeric_limits<unsigned int>::max())
      throw InputError("a rank's part of the matrix has more than 2³² entries; use more ranks");
  });
}

std::size_t Sparsity::place_of(unsigned int row, unsigned int column) const {
  if (column == row)
    return row;
  // A bisection without branches, which the processor could not predict.
  const unsigned int *range = &(column < row ? starts : ghost_starts)[row];
  const unsigned int *place = columns.data() + range[0];
  for (unsigned int length = range[1] - range[0]; length > 1; length -= length / 2)
    place += place[length / 2] <= column ? length / 2 : 0;
  return n_rows() + (place - columns.data());
}

const Rows &Sparsity::rows_that_reach(const Rows &rows) const {
  auto &[asked, answer] = last_reach;
  if (rows == asked)
    return answer;
  std::vector<bool> is_asked(n_rows());
  for (const unsigned int row : asked = rows)
    is_asked[row] = true;
  answer.clear();
  for (unsigned int row = 0; row < n_rows(); ++row)
    if (is_asked[row] || std::any_of(columns.data() + starts[row], columns.data() + starts[row + 1],
                                     [&](unsigned int column) { return is_asked[column]; }))
      answer.push_back(row);
  return answer;
}

std::shared_ptr<const Sparsity> connect_cells(Halo halo,
                                              const std::vector<unsigned int> &cell_columns,
                                              unsigned int columns_per_cell, bool padded) {
  const std::size_t n_rows = halo.n_owned();
  const Buckets<unsigned int> cells_of_row(n_rows, [&](const auto &put) {
    for (std::size_t k = 0, cell = 0; k < cell_columns.size(); ++cell)
      for (const std::size_t end = k + columns_per_cell; k < end; ++k)
        if (cell_columns[k] < n_rows)
          put(cell_columns[k], cell);
  });
  const auto fill = [&](unsigned int row, Rows &columns) {
    for (const auto *cell = cells_of_row.begin(row); cell != cells_of_row.end(row); ++cell) {
      const unsigned int *first = &cell_columns[std::size_t{*cell} * columns_per_cell];
      columns.insert(columns.end(), first, first + columns_per_cell);
    }
  };
  return std::make_shared<Sparsity>(std::move(halo), fill, padded);
}

} // namespace bulksurf
