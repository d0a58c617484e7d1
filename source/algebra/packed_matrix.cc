#include <bulksurf/algebra/packed_matrix.h>

#include <cmath>

namespace bulksurf {

Triangle::Triangle(const Sparsity &sparsity) : sparsity(sparsity) {
  columns.reserve(sparsity.n_entries() / 2 + group * sparsity.n_rows());
  for (std::size_t row = 0; row < sparsity.n_rows(); ++row) {
    for (std::size_t k = sparsity.begin(row); k < sparsity.end(row); ++k)
      if (const unsigned int column = sparsity.column(k); column < row)
        columns.push_back(column);
      else if (column >= sparsity.n_rows())
        ghosts.emplace_back(row, column);
    ends.push_back(columns.size());
    ghost_ends.push_back(ghosts.size());
    while (columns.size() % group != 0)
      columns.push_back(columns[starts[row]]);
    starts.push_back(columns.size());
  }
  first_diagonal = columns.size();
  first_ghost = first_diagonal + sparsity.n_rows();
}

const std::vector<Triangle::Entry> &Triangle::entries_of(const Rows &rows) const {
  std::vector<Entry> &entries = known[rows];
  if (entries.empty())
    for (const unsigned int row : rows)
      for (std::size_t k = sparsity.begin(row); k < sparsity.end(row); ++k)
        if (const unsigned int column = sparsity.column(k); column < sparsity.n_rows())
          entries.push_back({row, column, static_cast<unsigned int>(place_of(row, column))});
  return entries;
}

template <typename Number>
PackedMatrix<Number>::PackedMatrix(std::shared_ptr<const Sparsity> sparsity)
    : sparsity(std::move(sparsity)), triangle(&this->sparsity->triangle()),
      values(triangle->first_ghost + triangle->ghosts.size()) {
  AssertDimension(n_rows(), this->sparsity->columns().n_owned());
}

template <typename Number>
PackedMatrix<Number>::PackedMatrix(const MatrixRows &matrix, bool is_symmetric, double scale)
    : PackedMatrix(matrix.sparsity) {
  const Rows &starts = triangle->starts, &columns = triangle->columns, &ends = triangle->ends;
  upper.resize(is_symmetric ? 0 : columns.size());
  std::vector<unsigned int> next(starts.begin(), is_symmetric ? starts.begin() : starts.end());
  std::vector<double> sums;
  for (std::size_t row = 0, n = n_rows(), ghost = triangle->first_ghost; row < n; ++row) {
    const std::size_t first = sparsity->begin(row), length = sparsity->end(row) - first;
    sums.assign(2 * length, 0);
    matrix.add_row(row, scale, sums.data(), sums.data() + length);
    const std::size_t n_lower = ends[row] - starts[row];
    std::copy_n(sums.data(), n_lower, values.data() + starts[row]);
    for (std::size_t k = 0; k < n_lower && !is_symmetric; ++k)
      upper[starts[row] + k] += static_cast<Number>(sums[length + k]);
    for (std::size_t k = n_lower; k < length; ++k) {
      const unsigned int column = sparsity->column(first + k);
      const auto value = static_cast<Number>(sums[k]);
      if (column == row)
        values[triangle->first_diagonal + row] = value;
      else if (column >= n)
        values[ghost++] = value;
      else if (!is_symmetric && value != 0) {
        // A Galerkin product may have lost the mirror image of a 0.
        unsigned int &place = next[column];
        while (place < ends[column] && columns[place] < row)
          ++place;
        if (place < ends[column] && columns[place] == row)
          upper[place] = value;
      }
    }
  }
}

template <typename Number>
MatrixRows PackedMatrix<Number>::rows() const {
  Assert(upper.empty(), dealii::ExcNotImplemented());
  const auto add_row = [this](unsigned int row, double factor, double *sums, double *mirrors) {
    const Number *lower = values.data() + triangle->starts[row];
    const std::size_t first = sparsity->begin(row), length = sparsity->end(row) - first;
    const std::size_t n_lower = triangle->ends[row] - triangle->starts[row];
    for (std::size_t k = 0; k < n_lower; ++k) {
      sums[k] += factor * lower[k];
      mirrors[k] += factor * lower[k];
    }
    if (length > 0)
      sums[n_lower] += factor * diagonal(row);
    for (std::size_t k = length; k > 0 && sparsity->column(first + k - 1) >= n_rows(); --k)
      sums[k - 1] += factor * values[triangle->place_of(row, sparsity->column(first + k - 1))];
  };
  return {sparsity, add_row};
}

template <typename Number>
void PackedMatrix<Number>::add_product(Number *y, Number factor, const Number *x,
                                       const Rows *rows) const {
  add_ghost_product(y, factor, x);
  if (rows != nullptr) {
    for (const auto &[row, column, place] : triangle->entries_of(*rows))
      y[row] += factor * values[place] * x[column];
    return;
  }
  const Rows &starts = triangle->starts, &columns = triangle->columns, &ends = triangle->ends;
  const Number *mirrored = upper.empty() ? values.data() : upper.data();
  for (std::size_t row = 0; row < n_rows(); ++row) {
    prefetch(row, true);
    const Number own = factor * x[row];
    Number sum = diagonal(row) * x[row];
    for (std::size_t k = starts[row], end = ends[row]; k < end; ++k) {
      sum += values[k] * x[columns[k]];
      y[columns[k]] += mirrored[k] * own;
    }
    y[row] += factor * sum;
  }
}

template <typename Number>
void PackedMatrix<Number>::add_products(Number *y, Number factor, const Number *x,
                                        const PackedMatrix &b, Number of_b, const Number *z) const {
  Assert(shares_places(b) && upper.empty() && b.upper.empty(), dealii::ExcNotImplemented());
  const Rows &starts = triangle->starts, &columns = triangle->columns, &ends = triangle->ends;
  for (std::size_t row = 0; row < n_rows(); ++row) {
    prefetch(row, true);
    b.prefetch(row, true);
    const Number own_x = factor * x[row], own_z = of_b * z[row];
    Number sum_x = 0, sum_z = 0;
    for (std::size_t j = starts[row], end = ends[row]; j < end; ++j) {
      const Number first = values[j], second = b.values[j];
      const unsigned int column = columns[j];
      sum_x += first * x[column];
      sum_z += second * z[column];
      y[column] += first * own_x + second * own_z;
    }
    y[row] += factor * sum_x + of_b * sum_z + diagonal(row) * own_x + b.diagonal(row) * own_z;
  }
  add_ghost_product(y, factor, x);
  b.add_ghost_product(y, of_b, z);
}

template <typename Number>
void PackedMatrix<Number>::add_ghost_product(Number *y, Number factor, const Number *x) const {
  std::vector<Number> ghosts(sparsity->columns().n_ghosts());
  sparsity->columns().fetch(x, ghosts.data());
  const Number *value = values.data() + triangle->first_ghost;
  for (const auto &[row, column] : triangle->ghosts)
    y[row] += factor * *value++ * ghosts[column - n_rows()];
}

template <typename Number>
std::vector<Number> PackedMatrix<Number>::ghost_sizes() const {
  std::vector<Number> sizes(n_rows());
  for (std::size_t k = 0; k < triangle->ghosts.size(); ++k)
    sizes[triangle->ghosts[k].first] += std::abs(values[triangle->first_ghost + k]);
  return sizes;
}

template class PackedMatrix<float>;
template class PackedMatrix<double>;

} // namespace bulksurf
