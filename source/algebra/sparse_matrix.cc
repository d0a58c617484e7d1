#include <bulksurf/algebra/sparse_matrix.h>
#include <bulksurf/algebra/trilinos.h>
#include <bulksurf/base/buckets.h>
#include <bulksurf/base/foresight.h>

namespace bulksurf {

namespace {

/// Up to `width` products in one pass, where entry(k) is the matrix's value at a place. Epetra's
/// own product can neither add two matrices on the way, nor keep to some rows.
template <std::size_t width, typename Entry>
void multiply(const Sparsity &sparsity, const Entry &entry, const SparseMatrix::Product *products,
              std::size_t n, const Rows *rows) {
  const Halo &halo = sparsity.columns();
  static std::vector<double> side_by_side, ghosts;
  side_by_side.resize(std::max(side_by_side.size(), width * halo.size()));
  ghosts.resize(halo.n_ghosts());
  double *x = side_by_side.data();
  for (std::size_t j = 0; j < width; ++j) { // the last one fills the lanes that are left
    const double *given = products[std::min(j, n - 1)].x;
    if (j < n)
      halo.fetch(given, ghosts.data());
    for (std::size_t i = 0, end = halo.n_owned(); i < end; ++i)
      x[width * i + j] = given[i];
    for (std::size_t i = 0; i < ghosts.size(); ++i)
      x[width * (halo.n_owned() + i) + j] = ghosts[i];
  }
  const auto add_row = [&](std::size_t row) {
    std::array<double, width> sums{};
    for (std::size_t k = sparsity.begin(row), end = sparsity.end(row); k < end; ++k) {
      const double a = entry(k);
      const double *other = x + width * sparsity.column(k);
      for (std::size_t j = 0; j < width; ++j)
        sums[j] += a * other[j];
    }
    for (std::size_t j = 0; j < (width == 1 ? 1 : n); ++j)
      products[j].result[row] += products[j].factor * sums[j];
  };
  if (rows != nullptr)
    std::for_each(rows->begin(), rows->end(), add_row);
  else
    for (std::size_t row = 0, end = sparsity.n_rows(); row < end; ++row)
      add_row(row);
}

} // namespace

SparseMatrix::SparseMatrix(std::shared_ptr<const Sparsity> sparsity)
    : pattern(std::move(sparsity)), matrix(trilinos::make_matrix(pattern->graph())),
      entries(trilinos::values_of(*matrix)) {}

SparseMatrix::SparseMatrix(const Vector &diagonal) : SparseMatrix(diagonal_sparsity(diagonal)) {
  std::copy(diagonal.begin(), diagonal.end(), entries);
}

SparseMatrix SparseMatrix::from_rows(const Distribution &rows, const Distribution &columns,
                                     const std::function<void(std::size_t, Row &)> &fill) {
  std::vector<std::size_t> starts{0};
  std::vector<GlobalIndex> indices;
  std::vector<double> values;
  Row row;
  for (std::size_t i = 0; i < rows.n_owned; ++i) {
    row.clear();
    fill(i, row);
    for (const auto &[column, value] : row) {
      indices.push_back(column);
      values.push_back(value);
    }
    starts.push_back(values.size());
    reserve_by_sample(indices, i + 1, rows.n_owned);
    reserve_by_sample(values, i + 1, rows.n_owned);
  }

  const Halo halo(columns, indices);
  const Rows local = halo.local_indices(indices);
  SparseMatrix result(std::make_shared<Sparsity>(rows, halo, [&](unsigned int i, Rows &found) {
    found.assign(local.data() + starts[i], local.data() + starts[i + 1]);
  }));
  for (unsigned int i = 0; i < rows.n_owned; ++i)
    for (std::size_t k = starts[i]; k < starts[i + 1]; ++k)
      result.entries[result.pattern->place_of(i, local[k])] += values[k];
  return result;
}

SparseMatrix SparseMatrix::from_entries(const Distribution &rows, const Distribution &columns,
                                        std::vector<MatrixEntry> entries) {
  entries = send_to_owners(rows, std::move(entries));
  const Buckets<Row::value_type> by_row(rows.n_owned, [&](const auto &put) {
    for (const auto &[row, column, value] : entries)
      put(row - rows.first, {column, value});
  });
  return from_rows(rows, columns,
                   [&](std::size_t i, Row &row) { row.assign(by_row.begin(i), by_row.end(i)); });
}

void SparseMatrix::add(const std::vector<MatrixEntry> &further) {
  for (const auto &[row, column, value] : further)
    entries[pattern->place_of(row - pattern->rows().first,
                              pattern->columns().local_index(column))] += value;
}

void SparseMatrix::decouple(const Vector &marks) {
  const std::vector<double> marked = pattern->columns().local_values(marks);
  for_each_entry([&](unsigned int row, unsigned int column, double &value) {
    if (row != column && (marked[row] != 0 || marked[column] != 0))
      value = 0;
  });
}

void SparseMatrix::add_diagonal_to(Vector &diagonal, double factor) const {
  AssertDimension(diagonal.locally_owned_size(), pattern->n_rows());
  double *sums = diagonal.begin();
  for_each_entry([&](unsigned int row, unsigned int column, double value) {
    if (row == column)
      sums[row] += factor * value;
  });
}

void SparseMatrix::add_products(const std::vector<Product> &products, const Rows *rows) const {
  const auto entry = [a = entries](std::size_t k) { return a[k]; };
  for (std::size_t done = 0, n = 0; done < products.size(); done += n) {
    n = std::min<std::size_t>(products.size() - done, 8);
    using Entry = decltype(entry);
    const auto pass = n == 1   ? multiply<1, Entry>
                      : n == 2 ? multiply<2, Entry>
                      : n <= 4 ? multiply<4, Entry>
                               : multiply<8, Entry>;
    pass(*pattern, entry, &products[done], n, rows);
  }
}

void SparseMatrix::add_product_with(const Product &product, double factor, const SparseMatrix &b,
                                    const Rows *rows) const {
  Assert(b.pattern == pattern, dealii::ExcMessage("the matrices differ in their sparsity"));
  const auto entry = [f = product.factor, first = entries, factor, second = b.entries](
                         std::size_t k) { return f * first[k] + factor * second[k]; };
  const Product sum{product.result, 1, product.x};
  multiply<1>(*pattern, entry, &sum, 1, rows);
}

} // namespace bulksurf
