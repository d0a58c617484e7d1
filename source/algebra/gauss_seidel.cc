#include <bulksurf/algebra/gauss_seidel.h>

#include <cmath>

namespace bulksurf {

GaussSeidel::GaussSeidel(const SparseMatrix &matrix)
    : a(matrix), diagonal_places(a.n_rows), weights(a.n_rows) {
  for (int row = 0; row < a.n_rows; ++row) {
    diagonal_places[row] = a.place_of(row, row);
    double pivot = a.entries[diagonal_places[row]];
    for (int k = a.ghost_starts[row]; k < a.starts[row + 1]; ++k)
      pivot += std::abs(a.entries[k]) / 2;
    weights[row] = 1 / pivot;
  }
}

void GaussSeidel::presmooth(Vector &x, Vector &r, const Vector &b) const {
  const double *right = b.begin();
  double *solution = x.begin();
  double *residual = r.begin();
  for (int row = 0; row < a.n_rows; ++row) {
    const int diagonal = diagonal_places[row];
    const double rest = right[row] - a.product(a.starts[row], diagonal, solution);
    const double value = solution[row] = weights[row] * rest;
    residual[row] = rest - a.entries[diagonal] * value;
    for (int k = a.starts[row]; k < diagonal; ++k)
      residual[a.columns[k]] -= a.entries[k] * value;
  }
  a.add_ghost_part(r, -1, x);
}

void GaussSeidel::postsmooth(Vector &x, Vector &work, const Vector &b) const {
  std::copy(b.begin(), b.end(), work.begin());
  a.add_ghost_part(work, -1, x);
  const double *right = work.begin();
  double *solution = x.begin();
  for (int row = a.n_rows - 1; row >= 0; --row)
    solution[row] +=
        weights[row] * (right[row] - a.product(a.starts[row], a.ghost_starts[row], solution));
}

} // namespace bulksurf
