#pragma once

#include <bulksurf/algebra/vector.h>

#include <Epetra_CrsGraph.h>
#include <Epetra_FECrsMatrix.h>
#include <Epetra_Import.h>
#include <Epetra_Vector.h>

#include <algorithm>
#include <array>
#include <memory>

namespace bulksurf {

/// A square Trilinos matrix whose entries are reached by local index. deal.II's wrapper looks up
/// every global index, which would take longer than computing the entry.
class SparseMatrix {
public:
  /// All zero. Matrices on one graph share it. Its columns must be this rank's rows, then ghosts.
  explicit SparseMatrix(const Epetra_CrsGraph &graph);

  /// All zero, on the same graph.
  SparseMatrix zero_like() const { return SparseMatrix(matrix->Graph()); }

  const Epetra_CrsMatrix &trilinos() const { return *matrix; }

  /// The entries, and the place among them of a local row and column.
  double *values() { return entries; }
  int place_of(int row, int column) const;

  /// result = A x.
  void vmult(Vector &result, const Vector &x) const;

  /// result += factor A x. If `rows` is not null, only those rows of the result are meaningful.
  void vmult_add(Vector &result, double factor, const Vector &x, const Rows *rows) const;
  /// result += (factor A + other_factor B) x in one pass, for a B on the same graph.
  void vmult_add_with(Vector &result, double factor, double other_factor, const SparseMatrix &other,
                      const Vector &x) const;
  /// result += factor A x for several vectors, each with a further factor.
  void add_products(double factor, const MatrixProducts &products) const;

  void add_diagonal_to(Vector &diagonal, double factor) const;

  /// A += factor B, for a B on the same graph.
  void add(double factor, const SparseMatrix &other);

  /// Adds a smaller matrix, whose index i is `indices[i]` here.
  void add_embedded(const SparseMatrix &other, const Vector &indices);

  void add_to_diagonal(const Vector &diagonal);

  /// Zeroes all but the diagonal in the rows and columns where `marks` is not zero.
  void decouple(const Vector &marks);

private:
  friend class GaussSeidel;

  /// The sum of entries[k] x[columns[k]] for begin <= k < end.
  [[gnu::always_inline]] double product(int begin, int end, const double *x) const {
    // Rows are short, so the time goes into waiting for sums and mispredicting the loop's end.
    // Two sums, and a last group padded with zero weights, save a quarter of it.
    if (begin == end)
      return 0;
    const auto term = [&](int k) { return entries[k] * x[columns[k]]; };
    double even = 0;
    double odd = 0;
    int k = begin;
    for (; k + 4 < end; k += 4) {
      even += term(k) + term(k + 1);
      odd += term(k + 2) + term(k + 3);
    }
    static constexpr std::array<double, 6> padding{1, 1, 1, 0, 0, 0};
    const int last = end - 1;
    const double *w = &padding[3 - (last - k)];
    return even + odd + w[0] * term(k) +
           (w[1] * term(std::min(k + 1, last)) + w[2] * term(std::min(k + 2, last))) + term(last);
  }

  /// result += factor A x, for the columns of other ranks alone.
  void add_ghost_part(Vector &result, double factor, const Vector &x) const;

  /// Up to `width` products in one pass.
  template <std::size_t width>
  void add_side_by_side(double factor, const MatrixProduct *products, std::size_t n) const;

  /// The vector's entries for all local columns.
  std::vector<double> column_values(const Vector &x) const;

  std::unique_ptr<Epetra_FECrsMatrix> matrix;
  int n_rows;
  int *starts = nullptr;
  int *columns = nullptr;
  double *entries = nullptr;

  std::vector<int> ghost_starts; ///< In each row, where the columns of other ranks begin.
  Rows shared_rows;              ///< Those that have some.
  std::unique_ptr<Epetra_Vector> ghosts;
  std::unique_ptr<Epetra_Import> importer;
  mutable std::vector<double> side_by_side; ///< Several vectors, column by column.
};

} // namespace bulksurf
