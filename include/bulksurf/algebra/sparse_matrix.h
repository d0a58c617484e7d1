// Trilinos's matrices, without its types.
#pragma once

#include <bulksurf/algebra/sparsity.h>
#include <bulksurf/base/buckets.h>

namespace bulksurf {

namespace trilinos {
struct Matrix;
}

/// A matrix that is not stored yet. `add_row` adds the values of a row to an array of its length.
struct MatrixRows {
  std::shared_ptr<const Sparsity> sparsity;
  std::function<void(unsigned int, double *)> add_row;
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

  /// `fill` is asked for one of this rank's rows after the other.
  static SparseMatrix from_rows(const Distribution &rows, const Distribution &columns,
                                const std::function<void(std::size_t, Row &)> &fill);

  /// From entries in the rows of any rank.
  static SparseMatrix from_entries(const Distribution &rows, const Distribution &columns,
                                   std::vector<MatrixEntry> entries);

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

  /// Its sparsity must have them, in this rank's rows.
  void add(const std::vector<MatrixEntry> &further);

  /// Zeroes all but the diagonal in the rows and columns where `marks` is not zero.
  void decouple(const Vector &marks);
  void add_diagonal_to(Vector &diagonal, double factor) const;

  /// result += factor A x, on this rank's entries.
  struct Product {
    double *result;
    double factor;
    const double *x;
  };

  /// They share passes over the matrix. If `rows` is not null, only those rows are computed.
  void add_products(const std::vector<Product> &products, const Rows *rows = nullptr) const;

  /// In one pass, a product with A and one with B, which has its sparsity, for the same result.
  void add_products(const Product &own, const SparseMatrix &b, const Product &of_b,
                    const Rows *rows) const;

  const trilinos::Matrix &stored() const { return *matrix; }

private:
  std::shared_ptr<const Sparsity> pattern;
  std::shared_ptr<trilinos::Matrix> matrix;
  double *entries;
};

/// A B, or if `is_galerkin`, Bᵀ A B. Collective.
SparseMatrix product_of(const SparseMatrix &a, const SparseMatrix &b, bool is_galerkin = false);

/// The rows of P with these indices, less the columns that they do not reach, and the indices of
/// the columns that are left. Those keep their order and their ranks.
std::pair<SparseMatrix, Vector> restricted_to(const SparseMatrix &p, const Vector &rows);

} // namespace bulksurf
