// Trilinos's matrices, without its types.
#pragma once

#include <bulksurf/algebra/sparsity.h>
#include <bulksurf/base/buckets.h>

namespace bulksurf {

namespace trilinos {
struct Matrix;
}

/// A view of a matrix, however it is stored.
struct MatrixRows {
  std::shared_ptr<const Sparsity> sparsity;

  /// Adds a multiple of a row to `sums`. An entry above the diagonal may instead come with its
  /// mirror image, at the same place of `mirrors`. Both arrays have the row's length.
  std::function<void(unsigned int row, double factor, double *sums, double *mirrors)> add_row;

  /// Adds all entries to an array with the places of the sparsity.
  void add_to(double *values) const;
};

/// A distributed sparse matrix of Trilinos, with a view of this rank's entries. Copies share them.
class SparseMatrix {
public:
  /// All zero.
  explicit SparseMatrix(std::shared_ptr<const Sparsity> sparsity);
  explicit SparseMatrix(const Vector &diagonal);
  explicit SparseMatrix(const MatrixRows &rows);

  /// Global columns with values. Those of one column are added up.
  using Row = std::vector<std::pair<GlobalIndex, double>>;

  /// `fill`, if any, appends to one of this rank's rows after the other. `entries` may be in any
  /// row.
  static SparseMatrix from_rows(const Distribution &rows, const Distribution &columns,
                                const std::function<void(std::size_t, Row &)> &fill,
                                std::vector<MatrixEntry> entries = {});

  const std::shared_ptr<const Sparsity> &sparsity() const { return pattern; }
  double *values() { return entries; }
  const double *values() const { return entries; }

  /// Calls visit(row, column, value) for this rank's entries, with local indices.
  template <typename Visit>
  void for_each_entry(const Visit &visit) const {
    for (unsigned int row = 0; row < pattern->n_rows(); ++row)
      for (std::size_t k = pattern->begin(row); k < pattern->end(row); ++k)
        visit(row, pattern->column(k), entries[k]);
  }

  MatrixRows rows() const;

  /// Zeroes all but the diagonal in the rows and columns where `marks` is not zero.
  void decouple(const Vector &marks);
  Vector diagonal() const;

  /// result += factor A x, on this rank's entries.
  struct Product {
    double *result;
    double factor;
    const double *x;
  };

  /// They share passes over the matrix. If `rows` is not null, only those rows are computed.
  void add_products(const std::vector<Product> &products, const Rows *rows = nullptr) const;

  const trilinos::Matrix &stored() const { return *matrix; }

private:
  std::shared_ptr<const Sparsity> pattern;
  std::shared_ptr<trilinos::Matrix> matrix;
  double *entries;
};

} // namespace bulksurf
