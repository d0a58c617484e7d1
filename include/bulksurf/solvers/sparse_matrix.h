#pragma once

#include <bulksurf/base/vector.h>

#include <Epetra_CrsGraph.h>
#include <Epetra_FECrsMatrix.h>
#include <Epetra_Vector.h>

#include <algorithm>
#include <array>
#include <memory>

namespace bulksurf {

/// A square Trilinos matrix whose entries are reached by local index. deal.II's wrapper looks up
/// every global index, which would take longer than computing the entry.
class SparseMatrix {
public:
  /// All zero. Matrices on one graph share it.
  explicit SparseMatrix(const Epetra_CrsGraph &graph);

  const Epetra_CrsMatrix &trilinos() const { return *matrix; }

  /// The entries, and the place among them of a local row and column.
  double *values() { return entries; }
  int place_of(int row, int column) const;

  /// result = A x.
  void vmult(Vector &result, const Vector &x) const;

  /// result += factor A x, in the given rows or, if null, in all.
  void vmult_add(Vector &result, double factor, const Vector &x, const Rows *rows) const;

  void add_diagonal_to(Vector &diagonal, double factor) const;

  /// A += factor B, for a B on the same graph.
  void add(double factor, const SparseMatrix &other);

  /// Adds a smaller matrix, whose index i is `indices[i]` here.
  void add_embedded(const SparseMatrix &other, const Vector &indices);

  /// Adds to the diagonal.
  void add_to_diagonal(const Vector &diagonal);

  /// Zeroes all but the diagonal in the rows and columns where `marks` is not zero.
  void decouple(const Vector &marks);

/// This rank's rows, compressed. Their columns are sorted, and those from `n` on are ghosts.
  struct LocalRows {
    int n;
    const int *starts;
    const int *columns;
    const double *entries;

    /// The product of a row with values for all columns.
    double times(int row, const double *x) const {
      // Rows are short, so the time goes into waiting for sums and mispredicting the loop's end.
      // Two sums, and a last group padded with zero weights, save a quarter of it.
      const int last = starts[row + 1] - 1;
      const auto term = [&](int k) { return entries[k] * x[columns[k]]; };
      double even = 0;
      double odd = 0;
      int k = starts[row];
      for (; k + 3 <= last; k += 4) {
        even += term(k) + term(k + 1);
        odd += term(k + 2) + term(k + 3);
      }
      static constexpr std::array<double, 6> padding{1, 1, 1, 0, 0, 0};
      const double *weights = &padding[2 - (last - k)];
      return last < starts[row] ? 0 : even + odd + weights[0] * term(std::min(k, last)) + weights[1] * term(std::min(k + 1, last)) + weights[2] * term(last);
    }
  };
  LocalRows local_rows() const { return {matrix->NumMyRows(), starts, columns, entries}; }

  /// The vector's entries for all columns of this rank, in a buffer that lasts until the next call.
  double *column_values(const Vector &x) const;

private:
  std::unique_ptr<Epetra_FECrsMatrix> matrix;
  std::unique_ptr<Epetra_Vector> buffer;
  int *starts = nullptr;
  int *columns = nullptr;
  double *entries = nullptr;
};

} // namespace bulksurf
