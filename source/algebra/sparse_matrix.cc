#include <bulksurf/algebra/sparse_matrix.h>
#include <bulksurf/algebra/trilinos.h>

namespace bulksurf {
namespace {

/// Up to `width` products with one matrix, in one pass. Epetra's own product can neither add to its
/// result nor keep to some rows.
template <std::size_t width>
void multiply(const Sparsity &sparsity, const double *values, const SparseMatrix::Product *products,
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
  constexpr std::size_t ahead = 384; // the processor's own prefetching stops at each page
  for (std::size_t i = 0, count = rows != nullptr ? rows->size() : sparsity.n_rows(); i < count;
       ++i) {
    const std::size_t row = rows != nullptr ? (*rows)[i] : i;
    for (std::size_t k = sparsity.begin(row) + ahead;
         k < std::min(sparsity.end(row) + ahead, sparsity.n_entries()); k += 8) {
      sparsity.prefetch(k);
      __builtin_prefetch(values + k);
    }
    std::array<double, width> sums{};
    for (std::size_t k = sparsity.begin(row), end = sparsity.end(row); k < end; ++k) {
      const double a = values[k];
      const double *other = x + width * sparsity.column(k);
      for (std::size_t j = 0; j < width; ++j)
        sums[j] += a * other[j];
    }
    for (std::size_t j = 0; j < n; ++j)
      products[j].result[row] += products[j].factor * sums[j];
  }
}

} // namespace

void MatrixRows::add_to(double *values) const {
  Rows next(sparsity->n_rows()); // in each row, the place of the next mirror image
  std::vector<double> mirrors;
  for (unsigned int row = 0; row < next.size(); ++row) {
    std::size_t k = sparsity->begin(row);
    mirrors.assign(sparsity->end(row) - k, 0);
    add_row(row, 1, values + k, mirrors.data());
    for (std::size_t j = 0; j < mirrors.size() && sparsity->column(k) < row; ++j, ++k)
      if (const unsigned int place = next[sparsity->column(k)]++; mirrors[j] != 0)
        values[place] += mirrors[j];
    next[row] = k + 1;
  }
}

SparseMatrix::SparseMatrix(std::shared_ptr<const Sparsity> sparsity)
    : pattern(std::move(sparsity)), matrix(trilinos::make_matrix(pattern->graph())),
      entries(trilinos::values_of(*matrix)) {}

SparseMatrix::SparseMatrix(const Vector &diagonal) : SparseMatrix(diagonal_sparsity(diagonal)) {
  std::copy(diagonal.begin(), diagonal.end(), entries);
}

SparseMatrix::SparseMatrix(const MatrixRows &rows) : SparseMatrix(rows.sparsity) {
  rows.add_to(entries);
}

MatrixRows SparseMatrix::rows() const {
  return {pattern, [matrix = *this](unsigned int row, double factor, double *sums, double *) {
            for (std::size_t k = matrix.pattern->begin(row), end = matrix.pattern->end(row);
                 k < end; ++k)
              *sums++ += factor * matrix.entries[k];
          }};
}

SparseMatrix SparseMatrix::from_rows(const Distribution &rows, const Distribution &columns,
                                     const std::function<void(std::size_t, Row &)> &fill,
                                     std::vector<MatrixEntry> entries) {
  entries = send_to_owners(rows, std::move(entries));
  const Buckets<Row::value_type> received(rows.n_owned, [&](const auto &put) {
    for (const auto &[row, column, value] : entries)
      put(row - rows.first, {column, value});
  });
  entries = std::vector<MatrixEntry>(); // frees their memory
  std::vector<std::size_t> starts{0};
  std::vector<GlobalIndex> indices;
  std::vector<double> values;
  Row row;
  for (std::size_t i = 0; i < rows.n_owned; ++i) {
    row.assign(received.begin(i), received.end(i));
    if (fill)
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

void SparseMatrix::decouple(const Vector &marks) {
  const std::vector<double> marked = pattern->columns().local_values(marks);
  for_each_entry([&](unsigned int row, unsigned int column, double &value) {
    if (row != column && (marked[row] != 0 || marked[column] != 0))
      value = 0;
  });
}

Vector SparseMatrix::diagonal() const {
  Vector result = make_vector(pattern->n_rows(), pattern->rows().comm);
  for_each_entry([sums = result.begin()](unsigned int row, unsigned int column, double value) {
    sums[row] += row == column ? value : 0;
  });
  return result;
}

void SparseMatrix::add_products(const std::vector<Product> &products, const Rows *rows) const {
  for (std::size_t done = 0, n = 0; done < products.size(); done += n) {
    n = std::min<std::size_t>(products.size() - done, 8);
    (n == 1   ? multiply<1>
     : n == 2 ? multiply<2>
     : n <= 4 ? multiply<4>
              : multiply<8>)(*pattern, entries, &products[done], n, rows);
  }
}

} // namespace bulksurf
