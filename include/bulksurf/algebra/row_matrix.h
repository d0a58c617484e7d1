#pragma once

#include <bulksurf/algebra/sparse_matrix.h>

#include <memory>

namespace bulksurf {

/// A distributed sparse matrix of any shape, for the transfers and coarse operators of a multigrid.
/// Copies share their entries.
class RowMatrix {
public:
  /// This rank's rows, each as global columns with values.
  using Row = std::vector<std::pair<GlobalIndex, double>>;

  /// `fill` is asked for one row after the other. `rows` and `columns` are vectors of the two
  /// spaces.
  RowMatrix(const Vector &rows, const Vector &columns,
            const std::function<void(std::size_t, Row &)> &fill);
  explicit RowMatrix(const std::shared_ptr<const SparseMatrix> &square);

  /// The matrix E that picks these entries of a vector.
  static RowMatrix selecting(const Vector &whole, const Vector &indices);

  void vmult(Vector &result, const Vector &x) const;
  void transpose_vmult(Vector &result, const Vector &x) const;

  RowMatrix times(const RowMatrix &right) const;
  RowMatrix transposed() const;
  /// Pᵀ A P.
  RowMatrix between(const RowMatrix &p) const { return p.transposed().times(times(p)); }

  /// One of this rank's rows, with local columns.
  struct View {
    int size;
    int *columns;
    double *values;
  };
  View row(std::size_t index) const;
  GlobalIndex global_column(int column) const;
  /// A vector's entries for all local columns.
  std::vector<double> column_values(const Vector &x) const;
  /// For a square one.
  Vector diagonal(Vector prototype) const;

private:
  explicit RowMatrix(std::shared_ptr<const Epetra_CrsMatrix> matrix) : matrix(std::move(matrix)) {}

  std::shared_ptr<const Epetra_CrsMatrix> matrix;
};

} // namespace bulksurf
