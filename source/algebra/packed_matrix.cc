#include <bulksurf/algebra/packed_matrix.h>

#include <cmath>

namespace bulksurf {

Triangle::Triangle(const Sparsity &sparsity) {
  columns.reserve(sparsity.n_entries() / 2 + group * sparsity.n_rows());
  for (std::size_t row = 0; row < sparsity.n_rows(); ++row) {
    for (std::size_t k = sparsity.begin(row); k < sparsity.end(row) && sparsity.column(k) < row;
         ++k)
      columns.push_back(sparsity.column(k));
    ends.push_back(columns.size());
    while (columns.size() % group != 0)
      columns.push_back(columns[starts[row]]);
    starts.push_back(columns.size());
  }
}

template <typename Number>
PackedMatrix<Number>::PackedMatrix(const MatrixRows &matrix, bool is_symmetric, double scale)
    : sparsity(matrix.sparsity), triangle(&sparsity->triangle()),
      diagonal_entries(sparsity->n_rows()), lower(triangle->columns.size()),
      upper(is_symmetric ? 0 : lower.size()) {
  AssertDimension(sparsity->n_rows(), sparsity->columns().n_owned());
  const auto &[starts, columns, ends] = *triangle;
  const unsigned int n = sparsity->n_rows();
  std::vector<unsigned int> next(starts.begin(), is_symmetric ? starts.begin() : starts.end());
  std::vector<double> values;
  for (unsigned int row = 0; row < n; ++row) {
    const std::size_t first = sparsity->begin(row);
    values.assign(sparsity->end(row) - first, 0);
    matrix.add_row(row, values.data());
    for (std::size_t k = first, end = sparsity->end(row); k < end; ++k) {
      const unsigned int column = sparsity->column(k);
      const auto value = static_cast<Number>(scale * values[k - first]);
      if (column < row)
        lower[starts[row] + k - first] = value;
      else if (column == row)
        diagonal_entries[row] = value;
      else if (column >= n)
        ghost_entries.push_back({row, column - n, value});
      else if (!is_symmetric) { // a Galerkin product may have lost the mirror image of a 0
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
void PackedMatrix<Number>::add_product(Number *y, Number factor, const Number *x) const {
  const auto &[starts, columns, ends] = *triangle;
  const Number *mirrored = upper.empty() ? lower.data() : upper.data();
  for (std::size_t row = 0; row < n_rows(); ++row) {
    prefetch(row, true);
    const Number own = factor * x[row];
    Number sum = diagonal(row) * x[row];
    for (std::size_t k = starts[row], end = ends[row]; k < end; ++k) {
      sum += lower[k] * x[columns[k]];
      y[columns[k]] += mirrored[k] * own;
    }
    y[row] += factor * sum;
  }
  add_ghost_product(y, factor, x);
}

template <typename Number>
void PackedMatrix<Number>::add_products(Number *y, Number factor, const Number *x,
                                        const PackedMatrix &b, Number of_b, const Number *z) const {
  Assert(b.triangle == triangle && upper.empty() && b.upper.empty(), dealii::ExcNotImplemented());
  const auto &[starts, columns, ends] = *triangle;
  for (std::size_t row = 0; row < n_rows(); ++row) {
    prefetch(row, true);
    b.prefetch(row, true);
    const Number own_x = factor * x[row], own_z = of_b * z[row];
    Number sum_x = 0, sum_z = 0;
    for (std::size_t j = starts[row], end = ends[row]; j < end; ++j) {
      const Number first = lower[j], second = b.lower[j];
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
  for (const auto &[row, ghost, value] : ghost_entries)
    y[row] += factor * value * ghosts[ghost];
}

template <typename Number>
std::vector<Number> PackedMatrix<Number>::ghost_sizes() const {
  std::vector<Number> sizes(n_rows());
  for (const GhostEntry &entry : ghost_entries)
    sizes[entry.row] += std::abs(entry.value);
  return sizes;
}

template class PackedMatrix<float>;
template class PackedMatrix<double>;

} // namespace bulksurf
