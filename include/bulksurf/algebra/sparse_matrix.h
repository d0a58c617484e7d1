#pragma once

#include <bulksurf/algebra/row_matrix.h>
#include <bulksurf/algebra/sparsity.h>

namespace bulksurf {

/// A symmetric matrix, of which a rank stores one triangle. Products are bound by the memory's
/// bandwidth, so that makes them nearly twice as fast.
class SparseMatrix {
public:
  /// All zero.
  explicit SparseMatrix(std::shared_ptr<const Sparsity> sparsity);

  const std::shared_ptr<const Sparsity> &sparsity() const { return pattern; }
  /// In the order that Sparsity describes.
  std::vector<double> &values() { return entries; }
  const std::vector<double> &values() const { return entries; }

  /// With both triangles.
  RowMatrix by_rows() const;

  /// result = A x.
  void vmult(Vector &result, const Vector &x) const;

  /// result += factor A x. If `rows` is not null, only those rows of the result are meaningful.
  void vmult_add(Vector &result, double factor, const Vector &x, const Rows *rows) const;
  struct Product {
    double factor;
    const SparseMatrix *matrix;
    const Vector *x;
  };
  /// The same for two matrices of one sparsity, in one pass.
  static void add_two_products(Vector &result, const Product &first, const Product &second,
                               const Rows *rows);
  /// result += factor A x for several vectors, each with a further factor.
  void add_products(double factor, const MatrixProducts &products) const;

  void add_diagonal_to(Vector &diagonal, double factor) const;

  /// A += factor B, for a B of the same sparsity.
  void add(double factor, const SparseMatrix &other);

  /// Adds a smaller matrix, whose index i is `indices[i]` here.
  void add_embedded(const SparseMatrix &other, const Vector &indices);

  void add_to_diagonal(const Vector &diagonal);

  /// Zeroes all but the diagonal in the rows and columns where `marks` is not zero.
  void decouple(const Vector &marks);

private:
  /// Adds the entries that it holds, of a matrix that has no others.
  void add(const RowMatrix &other);

  /// Up to `width` products in one pass.
  template <std::size_t width>
  void add_side_by_side(double factor, const MatrixProduct *products, std::size_t n) const;

  std::shared_ptr<const Sparsity> pattern;
  std::vector<double> entries;
  mutable std::vector<double> ghosts;
  mutable std::vector<double> side_by_side; ///< Several arguments and results, row by row.
};

} // namespace bulksurf
