#include <bulksurf/algebra/selection.h>
#include <bulksurf/algebra/sparse_matrix.h>

#include <algorithm>

namespace bulksurf {

std::pair<SparseMatrix, Vector> restricted_to(const SparseMatrix &p, const Vector &rows) {
  const Sparsity &sparsity = *p.sparsity();
  const Halo &halo = sparsity.columns();
  Vector new_rows = make_vector(sparsity.n_rows(), halo.space().comm);
  Selection(new_rows, rows).insert(new_rows = -1, own_indices(rows));

  std::vector<double> new_columns(halo.size());
  p.for_each_entry([&](unsigned int row, unsigned int column, double) {
    new_columns[column] += new_rows.begin()[row] >= 0 ? 1 : 0;
  });
  halo.add_to_owners(new_columns.data(), new_columns.data() + halo.n_owned());
  Vector reached = make_vector(
      std::count_if(new_columns.begin(), new_columns.end(), [](double count) { return count > 0; }),
      halo.space().comm);
  const Distribution columns(reached);
  for (std::size_t column = 0, k = 0; column < halo.n_owned(); ++column)
    if (new_columns[column] > 0) {
      reached.begin()[k] = halo.global_index(column);
      new_columns[column] = static_cast<double>(columns.first + k++);
    }
  halo.fetch(new_columns.data(), new_columns.data() + halo.n_owned());

  std::vector<MatrixEntry> entries;
  p.for_each_entry([&](unsigned int row, unsigned int column, double value) {
    if (const double own = new_rows.begin()[row]; own >= 0)
      entries.push_back(
          {static_cast<GlobalIndex>(own), static_cast<GlobalIndex>(new_columns[column]), value});
  });
  return {SparseMatrix::from_entries(rows, columns, std::move(entries)), reached};
}

} // namespace bulksurf
