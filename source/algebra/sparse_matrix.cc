#include <bulksurf/algebra/sparse_matrix.h>
#include <bulksurf/base/buckets.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace bulksurf {
namespace {

/// y = Σ Aⱼ xⱼ or y += Σ Aⱼ xⱼ, where entries(place) are the values of the matrices. An entry of
/// the triangle serves its row and its column.
template <bool adds, std::size_t count, typename Entries>
void multiply(const Sparsity &sparsity, const Entries &entries,
              const std::array<const double *, count> x, double *y, const Rows *rows,
              std::vector<double> &ghosts) {
  using Values = std::array<double, count>;
  const auto dot = [](const Values &a, const Values &b) {
    return std::inner_product(a.begin() + 1, a.end(), b.begin() + 1, a[0] * b[0]);
  };
  const auto values_at = [x](std::size_t row) {
    Values values{};
    for (std::size_t j = 0; j < count; ++j)
      values[j] = x[j][row];
    return values;
  };
  const std::size_t n = sparsity.n_rows();
  const auto add_row = [=, &sparsity](std::size_t row) {
    const Values own = values_at(row);
    double sum = dot(entries(row), own);
    sparsity.for_lower_entries(row, [&](std::size_t k, unsigned int column) {
      const Values a = entries(n + k);
      sum += dot(a, values_at(column));
      y[column] += dot(a, own);
    });
    y[row] = adds ? y[row] + sum : sum;
  };
  if (rows != nullptr)
    for (const unsigned int row : sparsity.rows_that_reach(*rows))
      add_row(row);
  else
    for (std::size_t row = 0; row < n; ++row)
      add_row(row);

  for (std::size_t j = 0; j < count; ++j) {
    sparsity.halo.fetch(x[j], ghosts.data());
    for (const unsigned int row : sparsity.shared_rows)
      for (std::size_t k = sparsity.ghost_starts[row]; k < sparsity.ghost_starts[row + 1]; ++k)
        y[row] += entries(n + k)[j] * ghosts[sparsity.columns[k] - n];
  }
}

} // namespace

SparseMatrix::SparseMatrix(std::shared_ptr<const Sparsity> sparsity)
    : pattern(std::move(sparsity)), entries(pattern->n_entries()),
      ghosts(pattern->halo.n_ghosts()) {}

RowMatrix SparseMatrix::by_rows() const {
  const Halo &halo = pattern->halo;
  const Buckets<RowMatrix::Row::value_type> others(halo.n_owned(), [&](const auto &put) {
    pattern->for_each_coupling([&](unsigned int row, unsigned int column, std::size_t place) {
      put(row, {halo.global_index(column), entries[place]});
    });
  });
  return {halo.space(), halo.space(), [&](std::size_t row, RowMatrix::Row &all) {
            all.emplace_back(halo.global_index(row), entries[row]);
            all.insert(all.end(), others.begin(row), others.end(row));
          }};
}

void SparseMatrix::vmult(Vector &result, const Vector &x) const {
  const auto entry = [a = entries.data()](std::size_t k) { return std::array{a[k]}; };
  multiply<false, 1>(*pattern, entry, {x.begin()}, result.begin(), nullptr, ghosts);
}

void SparseMatrix::vmult_add(Vector &result, double factor, const Vector &x,
                             const Rows *rows) const {
  const auto entry = [=, a = entries.data()](std::size_t k) { return std::array{factor * a[k]}; };
  multiply<true, 1>(*pattern, entry, {x.begin()}, result.begin(), rows, ghosts);
}

void SparseMatrix::add_two_products(Vector &result, const Product &first, const Product &second,
                                    const Rows *rows) {
  const SparseMatrix &matrix = *first.matrix;
  const auto both = [f = first.factor, a = matrix.entries.data(), g = second.factor,
                     b = second.matrix->entries.data()](std::size_t k) {
    return std::array{f * a[k], g * b[k]};
  };
  const auto sum = [both](std::size_t k) { return std::array{both(k)[0] + both(k)[1]}; };
  if (first.x == second.x)
    multiply<true, 1>(*matrix.pattern, sum, {first.x->begin()}, result.begin(), rows,
                      matrix.ghosts);
  else
    multiply<true, 2>(*matrix.pattern, both, {first.x->begin(), second.x->begin()}, result.begin(),
                      rows, matrix.ghosts);
}

template <std::size_t width>
void SparseMatrix::add_side_by_side(double factor, const MatrixProduct *products,
                                    std::size_t n) const {
  const Sparsity &s = *pattern;
  side_by_side.resize(std::max(side_by_side.size(), 2 * width * s.halo.size()));
  const auto argument = [&](std::size_t row) { return &side_by_side[2 * width * row]; };
  const auto result = [&](std::size_t row) { return argument(row) + width; };
  std::array<const double *, width> in{};
  for (std::size_t j = 0; j < width; ++j) // the last one fills the lanes that are left
    in[j] = products[std::min(j, n - 1)].x->begin();
  for (std::size_t j = 0; j < width; ++j) {
    if (j < n)
      s.halo.fetch(products[j].x->begin(), ghosts.data());
    for (std::size_t ghost = 0; ghost < ghosts.size(); ++ghost)
      argument(s.n_rows() + ghost)[j] = ghosts[ghost];
  }

  const double *off_diagonal = entries.data() + s.n_rows();
  for (std::size_t row = 0; row < s.n_rows(); ++row) {
    std::array<double, width> own{};
    std::array<double, width> sums{};
    for (std::size_t j = 0; j < width; ++j)
      sums[j] = entries[row] * (argument(row)[j] = own[j] = in[j][row]);
    for (std::size_t k = s.starts[row]; k < s.starts[row + 1]; ++k) {
      double *other = argument(s.columns[k]);
      const double a = off_diagonal[k];
      for (std::size_t j = 0; j < width; ++j)
        sums[j] += a * other[j];
      for (std::size_t j = 0; j < width; ++j)
        other[width + j] += a * own[j];
    }
    for (std::size_t k = s.ghost_starts[row]; k < s.ghost_starts[row + 1]; ++k)
      for (std::size_t j = 0; j < width; ++j)
        sums[j] += off_diagonal[k] * argument(s.columns[k])[j];
    std::copy(sums.begin(), sums.end(), result(row));
  }

  std::array<double *, width> out{};
  for (std::size_t j = 0; j < n; ++j)
    out[j] = products[j].result->begin();
  for (std::size_t row = 0; row < s.n_rows(); ++row)
    for (std::size_t j = 0; j < n; ++j)
      out[j][row] += factor * products[j].factor * result(row)[j];
}

void SparseMatrix::add_products(double factor, const MatrixProducts &products) const {
  for (std::size_t done = 0, n = 0; done < products.size(); done += n) {
    n = std::min<std::size_t>(products.size() - done, 8);
    const MatrixProduct *first = &products[done];
    if (n == 1)
      vmult_add(*first->result, factor * first->factor, *first->x, nullptr);
    else if (n == 2)
      add_side_by_side<2>(factor, first, n);
    else if (n <= 4)
      add_side_by_side<4>(factor, first, n);
    else
      add_side_by_side<8>(factor, first, n);
  }
}

void SparseMatrix::add_diagonal_to(Vector &diagonal, double factor) const {
  std::transform(diagonal.begin(), diagonal.end(), entries.begin(), diagonal.begin(),
                 [factor](double sum, double entry) { return sum + factor * entry; });
}

void SparseMatrix::add(double factor, const SparseMatrix &other) {
  std::transform(entries.begin(), entries.end(), other.entries.begin(), entries.begin(),
                 [factor](double sum, double entry) { return sum + factor * entry; });
}

void SparseMatrix::add(const RowMatrix &other) {
  for (unsigned int row = 0; row < pattern->n_rows(); ++row)
    for (auto [size, columns, values] = other.row(row); size-- > 0;)
      if (const unsigned int column =
              pattern->halo.local_index(other.columns().global_index(columns[size]));
          pattern->holds(row, column))
        entries[pattern->place_of(row, column)] += values[size];
}

void SparseMatrix::add_embedded(const SparseMatrix &other, const Vector &indices) {
  add(other.by_rows().between(RowMatrix::selecting(pattern->halo.space(), indices)));
}

void SparseMatrix::add_to_diagonal(const Vector &diagonal) {
  std::transform(diagonal.begin(), diagonal.end(), entries.begin(), entries.begin(), std::plus<>());
}

void SparseMatrix::decouple(const Vector &marks) {
  const std::vector<double> marked = pattern->halo.local_values(marks);
  pattern->for_each_coupling([&](unsigned int row, unsigned int column, std::size_t place) {
    if (marked[row] != 0 || marked[column] != 0)
      entries[place] = 0;
  });
}

} // namespace bulksurf
