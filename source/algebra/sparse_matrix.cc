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
    for (const std::size_t last = std::min(ahead + end - k, sparsity.n_entries()); ahead < last;
         ahead += 8) {
      sparsity.prefetch(ahead);
      for (const double *entries : values)
        __builtin_prefetch(entries + ahead);
    }
    if (k < end && sparsity.column(end - 1) < halo.n_owned())
      for (; k < end; ++k)
        for (std::size_t j = 0; j < n; ++j)
          sums[j] += values[j][k] * x[j].owned[sparsity.column(k)];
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

/// From entries in the rows of any rank: those of each of this rank's rows.
Buckets<SparseMatrix::Row::value_type> gather_rows(const Distribution &rows,
                                                   std::vector<MatrixEntry> entries) {
  entries = send_to_owners(rows, std::move(entries));
  return {rows.n_owned, [&](const auto &put) {
            for (const auto &[row, column, value] : entries)
              put(row - rows.first, {column, value});
          }};
}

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

} // namespace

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
  for_each_entry([&, sums = diagonal.begin()](unsigned int row, unsigned int column, double value) {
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

SparseMatrix product_of(const SparseMatrix &a, const SparseMatrix &b, bool is_galerkin) {
  const Sparsity &of_a = *a.sparsity(), &of_b = *b.sparsity();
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

  RowSum first(inner.size()), second(outer.size());
  const auto compute = [&](std::size_t row, const auto &take) {
    for (const auto *entry = left.begin(row); entry != left.end(row); ++entry)
      for (std::size_t k = of_a.begin(entry->first), end = of_a.end(entry->first); k < end; ++k)
        first.add(of_a.column(k), entry->second * a.values()[k]);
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
  const auto received = gather_rows(rows.space(), std::move(foreign));
  return SparseMatrix::from_rows(rows.space(), outer.space(), [&](std::size_t i, auto &row) {
    row.assign(received.begin(i), received.end(i));
    compute(i, [&](GlobalIndex j, double value) { row.emplace_back(j, value); });
  });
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
