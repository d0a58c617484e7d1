#pragma once

#include <bulksurf/algebra/sparse_matrix.h>

namespace bulksurf {

/// The places of a square sparsity's values: first those below the diagonal among this rank's own
/// columns, then the diagonal, and then the columns of other ranks. Each of the first serves its
/// row and its column, so the sparsity must be symmetric.
struct Triangle {
  explicit Triangle(const Sparsity &sparsity);

  /// Rows end with zeros, up to a multiple of so many places, which makes a sweep faster.
  static constexpr std::size_t group = 4;

  std::size_t place_of(unsigned int row, unsigned int column) const {
    if (column >= sparsity.n_rows())
      return first_ghost + ghost_ends[row] + sparsity.place_of(row, column) - sparsity.end(row);
    const unsigned int later = std::max(row, column), earlier = std::min(row, column);
    return row == column
               ? first_diagonal + row
               : starts[later] + sparsity.place_of(later, earlier) - sparsity.begin(later);
  }

  using Entry = std::array<unsigned int, 3>; ///< Row, column and place.
  /// Those of some rows, in this rank's columns. It remembers them.
  const std::vector<Entry> &entries_of(const Rows &rows) const;

  const Sparsity &sparsity;
  Rows starts{0}, columns, ends, ghost_ends;                 ///< The ends are before the zeros.
  std::vector<std::pair<unsigned int, unsigned int>> ghosts; ///< Rows and columns.
  std::size_t first_diagonal, first_ghost;
  mutable std::map<Rows, std::vector<Entry>> known;
};

/// A matrix for many products or sweeps. Those wait for the memory, and of a symmetric matrix this
/// keeps half as much as Trilinos.
template <typename Number>
class PackedMatrix {
public:
  /// Symmetric, and all zero.
  explicit PackedMatrix(std::shared_ptr<const Sparsity> sparsity);
  /// Of `scale` times the matrix.
  PackedMatrix(const MatrixRows &matrix, bool is_symmetric, double scale = 1);

  std::size_t n_rows() const { return sparsity->n_rows(); }
  bool shares_places(const PackedMatrix &other) const { return triangle == other.triangle; }

  Number &operator[](std::size_t place) { return values[place]; } ///< Of its sparsity's triangle.

  /// Of a symmetric matrix, which must outlive it.
  MatrixRows rows() const;

  /// y += factor A x. If `rows` is not null, only there, and it must be symmetric. Collective.
  void add_product(Number *y, Number factor, const Number *x, const Rows *rows = nullptr) const;

  /// y += factor A x + of_b B z in one pass, for a symmetric B that shares its places.
  void add_products(Number *y, Number factor, const Number *x, const PackedMatrix &b, Number of_b,
                    const Number *z) const;

  // What follows are the pieces of a sweep.
  Number diagonal(std::size_t row) const { return values[triangle->first_diagonal + row]; }

  /// The product of x with the part of a row before the diagonal.
  Number lower_product(std::size_t row, const Number *x) const {
    const unsigned int *columns = triangle->columns.data();
    std::array<Number, Triangle::group> sums{};
    for (std::size_t k = triangle->starts[row], end = triangle->starts[row + 1]; k < end;
         k += Triangle::group)
#pragma omp simd
      for (std::size_t j = 0; j < Triangle::group; ++j)
        sums[j] += values[k + j] * x[columns[k + j]];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
  }

  /// Adds a multiple of the part of a column above the diagonal.
  void add_upper_column(Number *y, Number factor, std::size_t column) const {
    const unsigned int *rows = triangle->columns.data();
    const Number *mirrored = upper.empty() ? values.data() : upper.data();
    for (std::size_t k = triangle->starts[column + 1], first = triangle->starts[column]; k > first;
         k -= Triangle::group)
      for (std::size_t j = 1; j <= Triangle::group; ++j) // a sweep waits for the nearest row
        y[rows[k - j]] += mirrored[k - j] * factor;
  }

  /// y += factor times what the columns of other ranks add to A x. Collective.
  void add_ghost_product(Number *y, Number factor, const Number *x) const;

  /// For each row, the sum of the sizes of its entries in those columns.
  std::vector<Number> ghost_sizes() const;

  /// Asks for the rows that follow or precede. The processor's own prefetching stops at each page.
  void prefetch(std::size_t row, bool forward) const {
    constexpr std::size_t ahead = 384, line = 64 / sizeof(Number);
    if (const std::size_t k = triangle->starts[row] + (forward ? ahead : -ahead);
        k < triangle->first_diagonal && k + line < values.size()) {
      __builtin_prefetch(&values[k]);
      __builtin_prefetch(&values[k + line]);
      __builtin_prefetch(&triangle->columns[k]);
    }
  }

private:
  std::shared_ptr<const Sparsity> sparsity;
  const Triangle *triangle;
  std::vector<Number> values;
  std::vector<Number> upper; ///< The mirror images, unless they are the same.
};

} // namespace bulksurf
