#pragma once

#include <bulksurf/algebra/sparse_matrix.h>

namespace bulksurf {

/// The places below the diagonal of a square sparsity, among this rank's own columns. Each serves
/// its row and its column, so the sparsity must be symmetric.
struct Triangle {
  explicit Triangle(const Sparsity &sparsity);

  /// Rows end with zeros, up to a multiple of so many places, which makes a sweep faster.
  static constexpr std::size_t group = 4;

  std::vector<unsigned int> starts{0}, columns;
  std::vector<unsigned int> ends; ///< Before the zeros.
};

/// A copy of one of Trilinos's matrices, for many products or sweeps. Those wait for the memory,
/// and of a symmetric matrix this reads half as much.
template <typename Number>
class PackedMatrix {
public:
  /// Of `scale` times the matrix.
  PackedMatrix(const MatrixRows &matrix, bool is_symmetric, double scale = 1);

  std::size_t n_rows() const { return diagonal_entries.size(); }

  /// y += factor A x. Collective.
  void add_product(Number *y, Number factor, const Number *x) const;

  /// y += factor A x + of_b B z in one pass, for a B of its sparsity.
  void add_products(Number *y, Number factor, const Number *x, const PackedMatrix &b, Number of_b,
                    const Number *z) const;

  // What follows are the pieces of a sweep.
  Number diagonal(std::size_t row) const { return diagonal_entries[row]; }

  /// The product of x with the part of a row before the diagonal.
  Number lower_product(std::size_t row, const Number *x) const {
    const unsigned int *columns = triangle->columns.data();
    std::array<Number, Triangle::group> sums{};
    for (std::size_t k = triangle->starts[row], end = triangle->starts[row + 1]; k < end;
         k += Triangle::group)
#pragma omp simd
      for (std::size_t j = 0; j < Triangle::group; ++j)
        sums[j] += lower[k + j] * x[columns[k + j]];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
  }

  /// Adds a multiple of the part of a column above the diagonal.
  void add_upper_column(Number *y, Number factor, std::size_t column) const {
    const unsigned int *rows = triangle->columns.data();
    const Number *values = upper.empty() ? lower.data() : upper.data();
    for (std::size_t k = triangle->starts[column + 1], first = triangle->starts[column]; k > first;
         k -= Triangle::group)
      for (std::size_t j = 1; j <= Triangle::group; ++j) // a sweep waits for the nearest row
        y[rows[k - j]] += values[k - j] * factor;
  }

  /// y += factor times what the columns of other ranks add to A x. Collective.
  void add_ghost_product(Number *y, Number factor, const Number *x) const;

  /// For each row, the sum of the sizes of its entries in those columns.
  std::vector<Number> ghost_sizes() const;

  /// Asks for the rows that follow or precede. The processor's own prefetching stops at each page.
  void prefetch(std::size_t row, bool forward) const {
    constexpr std::size_t ahead = 384, line = 64 / sizeof(Number);
    if (const std::size_t k = triangle->starts[row] + (forward ? ahead : -ahead);
        k < lower.size() && k + line < lower.size()) {
      __builtin_prefetch(&lower[k]);
      __builtin_prefetch(&lower[k + line]);
      __builtin_prefetch(&triangle->columns[k]);
    }
  }

private:
  struct GhostEntry {
    unsigned int row, ghost;
    Number value;
  };

  std::shared_ptr<const Sparsity> sparsity;
  const Triangle *triangle;
  std::vector<Number> diagonal_entries, lower;
  std::vector<Number> upper; ///< The mirror images, unless they are the same.
  std::vector<GhostEntry> ghost_entries;
};

} // namespace bulksurf
