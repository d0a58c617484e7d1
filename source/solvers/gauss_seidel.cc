#include <bulksurf/solvers/gauss_seidel.h>

#include <cmath>

namespace bulksurf {

GaussSeidel::GaussSeidel(const SparseMatrix &matrix, const Vector &zero) : matrix(matrix), weights(zero) {
  const auto [n, starts, columns, entries] = matrix.local_rows();
  for (int row = 0; row < n; ++row) {
    diagonal_places.push_back(matrix.place_of(row, row));
    double pivot = entries[diagonal_places.back()];
    for (int k = starts[row + 1] - 1; columns[k] >= n; --k)
      pivot += std::abs(entries[k]) / 2;
    weights.begin()[row] = 1 / pivot;
    if (columns[starts[row + 1] - 1] >= n)
      shared_rows.push_back(row);
  }
}

void GaussSeidel::presmooth(Vector &x, Vector &r, const Vector &b) const {
  const auto [n, starts, columns, entries] = matrix.local_rows();
  const double *weight = weights.begin();
  const double *right = b.begin();
  double *solution = x.begin();
  double *residual = r.begin();
  for (int row = 0; row < n; ++row) {
    const int diagonal = diagonal_places[row];
    double rest = right[row];
    for (int k = starts[row]; k < diagonal; ++k)
      rest -= entries[k] * solution[columns[k]];
    const double value = solution[row] = weight[row] * rest;
    residual[row] = rest - entries[diagonal] * value;
    for (int k = starts[row]; k < diagonal; ++k)
      residual[columns[k]] -= entries[k] * value;
  }
  const double *with_ghosts = matrix.column_values(x);
  for (const unsigned int row : shared_rows)
    for (int k = starts[row + 1] - 1; columns[k] >= n; --k)
      residual[row] -= entries[k] * with_ghosts[columns[k]];
}

void GaussSeidel::postsmooth(Vector &x, const Vector &b) const {
  const SparseMatrix::LocalRows a = matrix.local_rows();
  const double *weight = weights.begin();
  const double *right = b.begin();
  double *solution = x.begin();
  double *with_ghosts = matrix.column_values(x);
  for (int row = a.n - 1; row >= 0; --row)
    solution[row] = with_ghosts[row] += weight[row] * (right[row] - a.times(row, with_ghosts));
}

} // namespace bulksurf
