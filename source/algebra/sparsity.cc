#include <bulksurf/algebra/packed_matrix.h>
#include <bulksurf/algebra/sparsity.h>
#include <bulksurf/algebra/trilinos.h>
#include <bulksurf/base/buckets.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>

namespace bulksurf {

Sparsity::Sparsity(const Distribution &rows, Halo columns,
                   const std::function<void(unsigned int, Rows &)> &fill)
    : row_space(rows), halo(std::move(columns)), starts(n_rows() + 1) {
  std::vector<unsigned int> last_row(halo.size(), -1);
  Rows found;
  for (unsigned int row = 0; row < n_rows(); ++row) {
    found.clear();
    fill(row, found);
    auto end = found.begin();
    for (const unsigned int column : found) { // without a branch, which could not be predicted
      AssertIndexRange(column, halo.size());
      *end = column;
      end += static_cast<int>(std::exchange(last_row[column], row) != row);
    }
    std::sort(found.begin(), end);
    all.insert(all.end(), found.begin(), end);
    reserve_by_sample(all, row + 1, n_rows());
    starts[row + 1] = static_cast<int>(all.size());
  }
  if (!holds_on_all_ranks(all.size() <= std::numeric_limits<int>::max(), rows.comm))
    throw InputError("a rank's part of the matrix has more than 2³¹ entries; use more ranks");
  indices = all.data();
}

const trilinos::Graph &Sparsity::graph() const {
  if (!stored) {
    stored = trilinos::make_graph(row_space, halo, starts, std::exchange(all, {}));
    indices = trilinos::columns_of(*stored);
  }
  return *stored;
}

const Triangle &Sparsity::triangle() const {
  if (!packed)
    packed = std::make_shared<Triangle>(*this);
  return *packed;
}

bool Sparsity::has(const MatrixEntry &entry) const {
  const std::size_t row = entry.row - row_space.first;
  return halo.has(entry.column) &&
         std::binary_search(indices + begin(row), indices + end(row),
                            static_cast<int>(halo.local_index(entry.column)));
}

std::shared_ptr<const Sparsity> sparsity_with(const Distribution &rows, const Halo &old,
                                              const std::function<void(unsigned int, Rows &)> &fill,
                                              const std::vector<MatrixEntry> &entries) {
  std::vector<GlobalIndex> needed = old.ghost_indices();
  for (const MatrixEntry &entry : entries)
    needed.push_back(entry.column);
  const Halo halo(old.space(), needed);
  const Buckets<unsigned int> further(rows.n_owned, [&](const auto &put) {
    for (const MatrixEntry &entry : entries)
      put(entry.row - rows.first, halo.local_index(entry.column));
  });
  return std::make_shared<Sparsity>(rows, halo, [&](unsigned int row, Rows &columns) {
    fill(row, columns);
    for (unsigned int &column : columns)
      if (column >= old.n_owned())
        column = halo.local_index(old.global_index(column));
    columns.insert(columns.end(), further.begin(row), further.end(row));
  });
}

std::shared_ptr<const Sparsity> extended(std::shared_ptr<const Sparsity> sparsity,
                                         const std::vector<MatrixEntry> &entries) {
  const Distribution &rows = sparsity->rows();
  const bool has_all = std::all_of(entries.begin(), entries.end(),
                                   [&](const MatrixEntry &entry) { return sparsity->has(entry); });
  if (holds_on_all_ranks(has_all, rows.comm))
    return sparsity;
  const auto fill = [&](unsigned int row, Rows &columns) {
    for (std::size_t k = sparsity->begin(row); k < sparsity->end(row); ++k)
      columns.push_back(sparsity->column(k));
  };
  return sparsity_with(rows, sparsity->columns(), fill, entries);
}

std::shared_ptr<const Sparsity> diagonal_sparsity(const Distribution &space) {
  return std::make_shared<Sparsity>(
      space, Halo(space, {}), [](unsigned int row, Rows &columns) { columns.push_back(row); });
}

} // namespace bulksurf
