#include <bulksurf/algebra/galerkin_product.h>
#include <bulksurf/algebra/row_sum.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// B + Bᵀ, where B is the sum of the ranks' shares. A share has a row for each local index of
/// `rows`.
SparseMatrix plus_transpose(const RowMatrix &shares, const Halo &rows) {
  const Halo &columns = shares.columns();
  const auto for_each_share = [&](const auto &visit) {
    for (std::size_t i = 0; i < rows.size(); ++i)
      for (auto [size, column, value] = shares.row(i); size-- > 0; ++column, ++value) {
        visit(MatrixEntry{rows.global_index(i), columns.global_index(*column), *value});
        visit(MatrixEntry{columns.global_index(*column), rows.global_index(i), *value});
      }
  };
  const Distribution &space = rows.space();
  std::vector<MatrixEntry> foreign;
  std::vector<GlobalIndex> needed;
  for_each_share([&](const MatrixEntry &entry) {
    if (!space.owns(entry.row)) {
      foreign.push_back(entry);
      needed.push_back(entry.row);
    }
  });
  foreign = send_to_owners(space, foreign);
  for (const MatrixEntry &entry : foreign)
    needed.push_back(entry.column);
  const Halo halo(space, needed);

  const auto for_each_held = [&](const auto &visit) {
    const auto offer = [&](const MatrixEntry &entry) {
      if (space.owns(entry.row) && (entry.column <= entry.row || !space.owns(entry.column)))
        visit(halo.local_index(entry.row), halo.local_index(entry.column), entry.value);
    };
    for_each_share(offer);
    std::for_each(foreign.begin(), foreign.end(), offer);
  };
  const Buckets<unsigned int> held(space.n_owned, [&](const auto &put) {
    for_each_held([&](unsigned int row, unsigned int column, double) { put(row, column); });
  });
  SparseMatrix sum(std::make_shared<Sparsity>(
      halo, [&](unsigned int row, Rows &found) { found.assign(held.begin(row), held.end(row)); }));
  for_each_held([&](unsigned int row, unsigned int column, double value) {
    sum.values()[sum.sparsity()->place_of(row, column)] += value;
  });
  return sum;
}

} // namespace

/// With A = H + Hᵀ it is Pᵀ H P and the transpose of that. H is what a rank stores, with half of
/// the diagonal and of the ghost columns. Each rank makes its share of one coarse row after the
/// other, so that nothing of the fine matrix's size is ever stored.
SparseMatrix galerkin_product(const SparseMatrix &a, const RowMatrix &p) {
  const Sparsity &s = *a.sparsity();
  const std::vector<double> &entries = a.values();
  const Halo &coarse = p.columns();
  const auto p_columns = p.by_columns();
  RowSum sum(s.halo.size());
  const auto row_of_pt_h = [&](std::size_t column, RowMatrix::Row &found) {
    for (const auto *entry = p_columns.begin(column); entry != p_columns.end(column); ++entry) {
      const unsigned int row = s.halo.local_index(entry->first);
      const double weight = entry->second;
      sum.add(row, weight * entries[row] / 2);
      for (std::size_t k = s.starts[row]; k < s.starts[row + 1]; ++k)
        sum.add(s.columns[k], weight * entries[s.n_rows() + k]);
      for (std::size_t k = s.ghost_starts[row]; k < s.ghost_starts[row + 1]; ++k)
        sum.add(s.columns[k], weight * entries[s.n_rows() + k] / 2);
    }
    sum.drain([&](unsigned int j, double value) { found.emplace_back(j, value); });
  };
  const Distribution shares(coarse.size(), coarse.space().comm);
  return plus_transpose(RowMatrix::product(shares, s.halo, row_of_pt_h, p), coarse);
}

} // namespace bulksurf
