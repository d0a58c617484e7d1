#include <bulksurf/algebra/matrix_product.h>
#include <bulksurf/algebra/selection.h>

namespace bulksurf {
namespace {

/// A sparse row in a dense array.
class RowSum {
public:
  explicit RowSum(std::size_t length) : sums(length), is_used(length), used(length + 1) {}

  void add(unsigned int column, double value) {
    sums[column] += value;
    used[n_used] = column;
    n_used += 1 - std::exchange(is_used[column], 1);
  }

  template <typename Take>
  void drain(const Take &take) {
    std::for_each_n(used.begin(), std::exchange(n_used, 0), [&](unsigned int column) {
      is_used[column] = 0;
      take(column, std::exchange(sums[column], 0));
    });
  }

private:
  std::vector<double> sums;
  std::vector<unsigned short> is_used;
  Rows used;
  std::size_t n_used = 0;
};

SparseMatrix multiply(const MatrixRows &a, const SparseMatrix &b, bool is_galerkin) {
  const Sparsity &of_a = *a.sparsity, &of_b = *b.sparsity();
  const Halo &inner = of_a.columns();
  const auto column_at = [&](std::size_t k) { return of_b.columns().global_index(of_b.column(k)); };
  const auto of_ghosts = inner.fetch_entries([&](unsigned int i, std::vector<MatrixEntry> &row) {
    for (std::size_t k = of_b.begin(i); k < of_b.end(i); ++k)
      row.push_back({inner.global_index(i), column_at(k), b.values()[k]});
  });
  std::vector<GlobalIndex> needed = of_b.columns().ghost_indices();
  for (const MatrixEntry &entry : of_ghosts)
    needed.push_back(entry.column);
  const Halo outer(of_b.columns().space(), needed);
  const Halo &rows = is_galerkin ? outer : Halo(of_a.rows(), {});

  using Entries = Buckets<std::pair<unsigned int, double>>;
  const Entries right(inner.size(), [&](const auto &put) {
    for (unsigned int i = 0; i < of_b.n_rows(); ++i)
      for (std::size_t k = of_b.begin(i); k < of_b.end(i); ++k)
        put(i, {outer.local_index(column_at(k)), b.values()[k]});
    for (const auto &[row, column, value] : of_ghosts)
      put(inner.local_index(row), {outer.local_index(column), value});
  });
  const Entries left(rows.size(), [&](const auto &put) { // Bᵀ or the identity
    for (unsigned int i = 0; i < of_a.n_rows(); ++i)
      if (is_galerkin)
        std::for_each(right.begin(i), right.end(i), [&](auto one) {
          put(one.first, {i, one.second});
        });
      else
        put(i, {i, 1});
  });

  std::vector<double> values(of_a.n_entries());
  a.add_to(values.data());
  RowSum first(inner.size()), second(outer.size());
  const auto compute = [&](std::size_t row, const auto &take) {
    for (const auto *entry = left.begin(row); entry != left.end(row); ++entry)
      for (std::size_t k = of_a.begin(entry->first), end = of_a.end(entry->first); k < end; ++k)
        first.add(of_a.column(k), entry->second * values[k]);
    first.drain([&](unsigned int j, double value) {
      for (const auto *entry = right.begin(j), *end = right.end(j); entry != end; ++entry)
        second.add(entry->first, value * entry->second);
    });
    second.drain([&](unsigned int j, double value) { take(outer.global_index(j), value); });
  };
  std::vector<MatrixEntry> foreign;
  for (std::size_t i = rows.n_owned(); i < rows.size(); ++i)
    compute(i, [&](GlobalIndex j, double value) {
      foreign.push_back({rows.global_index(i), j, value});
    });
  const auto fill = [&](std::size_t i, SparseMatrix::Row &row) {
    compute(i, [&](GlobalIndex j, double value) { row.emplace_back(j, value); });
  };
  return SparseMatrix::from_rows(rows.space(), outer.space(), fill, std::move(foreign));
}

} // namespace

SparseMatrix product_of(const SparseMatrix &a, const SparseMatrix &b) {
  return multiply(a.rows(), b, false);
}

SparseMatrix galerkin_product(const MatrixRows &a, const SparseMatrix &p) {
  return multiply(a, p, true);
}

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
  return {SparseMatrix::from_rows(rows, columns, nullptr, std::move(entries)), reached};
}

} // namespace bulksurf
