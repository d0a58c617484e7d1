#include <bulksurf/algebra/selection.h>
#include <bulksurf/algebra/sparse_matrix.h>
#include <bulksurf/algebra/trilinos.h>
#include <bulksurf/kernels/cell_nodes.h>

namespace bulksurf {
namespace {

// Epetra's own product can neither add to its result, nor join two matrices, nor keep to some rows.

/// Calls work(row, place), where the place is one that will soon be needed. The processor's own
/// prefetching stops at each page.
template <typename Work>
void for_each_row(const Sparsity &sparsity, const Rows *rows, const Work &work) {
  constexpr std::size_t ahead = 16;
  const std::size_t n = rows != nullptr ? rows->size() : sparsity.n_rows();
  const auto row_at = [&](std::size_t k) { return rows != nullptr ? (*rows)[k] : k; };
  for (std::size_t k = 0; k < n; ++k)
    work(row_at(k), sparsity.begin(row_at(std::min(k + ahead, n - 1))));
}

/// The sum of one product with each of the matrices.
template <std::size_t n>
void add_sum(const Sparsity &sparsity, const std::array<const double *, n> values,
             const std::array<SparseMatrix::Product, n> products, const Rows *rows) {
  const Halo &halo = sparsity.columns();
  std::vector<double> ghosts(n * halo.n_ghosts());
  std::array<NodeValues<const double>, n> x{};
  for (std::size_t j = 0; j < n; ++j) {
    halo.fetch(products[j].x, ghosts.data() + j * halo.n_ghosts());
    x[j] = {products[j].x, ghosts.data() + j * halo.n_ghosts(), halo.n_owned()};
  }
  for_each_row(sparsity, rows, [&](std::size_t row, std::size_t ahead) {
    std::array<double, n> sums{};
    std::size_t k = sparsity.begin(row);
    const std::size_t end = sparsity.end(row);
    for (; k + 4 <= end && sparsity.column(k + 3) < halo.n_owned(); k += 4, ahead += 4)
      for (std::size_t j = 0; j < n; ++j) {
        if (ahead < sparsity.n_entries()) {
          __builtin_prefetch(values[j] + ahead);
          sparsity.prefetch(ahead);
        }
        const auto term = [&](std::size_t i) {
          return values[j][k + i] * x[j].owned[sparsity.column(k + i)];
        };
        sums[j] += (term(0) + term(1)) + (term(2) + term(3));
      }
    for (; k < end; ++k)
      for (std::size_t j = 0; j < n; ++j)
        sums[j] += values[j][k] * x[j][sparsity.column(k)];
    for (std::size_t j = 0; j < n; ++j)
      products[0].result[row] += products[j].factor * sums[j];
  });
}

/// Up to `width` products with one matrix, in one pass.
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
  for_each_row(sparsity, rows, [&](std::size_t row, std::size_t /*ahead*/) {
    std::array<double, width> sums{};
    for (std::size_t k = sparsity.begin(row), end = sparsity.end(row); k < end; ++k) {
      const double a = values[k];
      const double *other = x + width * sparsity.column(k);
      for (std::size_t j = 0; j < width; ++j)
        sums[j] += a * other[j];
    }
    for (std::size_t j = 0; j < n; ++j)
      products[j].result[row] += products[j].factor * sums[j];
  });
}

} // namespace

Buckets<SparseMatrix::Row::value_type> gather_rows(const Distribution &rows,
                                                   std::vector<MatrixEntry> entries) {
  entries = send_to_owners(rows, std::move(entries));
  return {rows.n_owned, [&](const auto &put) {
            for (const auto &[row, column, value] : entries)
              put(row - rows.first, {column, value});
          }};
}

SparseMatrix::SparseMatrix(std::shared_ptr<const Sparsity> sparsity)
    : pattern(std::move(sparsity)), matrix(trilinos::make_matrix(pattern->graph())),
      entries(trilinos::values_of(*matrix)) {}

SparseMatrix::SparseMatrix(const Vector &diagonal) : SparseMatrix(diagonal_sparsity(diagonal)) {
  std::copy(diagonal.begin(), diagonal.end(), entries);
}

SparseMatrix::SparseMatrix(const MatrixRows &rows) : SparseMatrix(rows.sparsity) {
  for (unsigned int row = 0; row < pattern->n_rows(); ++row)
    rows.add_row(row, entries + pattern->begin(row));
}

MatrixRows SparseMatrix::rows() const {
  return {pattern, [matrix = *this](unsigned int row, double *sums) {
            std::transform(matrix.entries + matrix.pattern->begin(row),
                           matrix.entries + matrix.pattern->end(row), sums, sums, std::plus<>());
          }};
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
  const Buckets<Row::value_type> by_row = gather_rows(rows, std::move(entries));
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
  for (std::size_t done = 0, n = 0; done < products.size(); done += n) {
    n = std::min<std::size_t>(products.size() - done, 8);
    if (n == 1)
      return add_sum<1>(*pattern, {entries}, {products[done]}, rows);
    (n == 2 ? multiply<2> : (n <= 4 ? multiply<4> : multiply<8>))(*pattern, entries,
                                                                  &products[done], n, rows);
  }
}

void SparseMatrix::add_products(const Product &own, const SparseMatrix &b, const Product &of_b,
                                const Rows *rows) const {
  Assert(b.pattern == pattern && own.result == of_b.result,
         dealii::ExcMessage("the products cannot share a pass"));
  add_sum<2>(*pattern, {entries, b.entries}, {own, of_b}, rows);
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
  return {SparseMatrix::from_entries(rows, columns, std::move(entries)), reached};
}

} // namespace bulksurf
