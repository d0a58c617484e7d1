#pragma once

#include <bulksurf/algebra/halo.h>

namespace bulksurf {

/// Where a symmetric matrix has entries in this rank's rows. Among the rank's own columns only
/// those left of the diagonal are listed, which halves what a product must read.
///
/// A matrix's values are one array: the diagonal, that lower triangle, and then the entries in the
/// ghost columns.
struct Sparsity {
  /// `fill` appends the local columns of a row, in any order and as often as it likes. `padded`
  /// rows of the triangle begin with zeros in their first column, up to a multiple of four entries.
  /// That pays where their lengths are short and random, as the processor then foresees where they
  /// end.
  Sparsity(Halo columns_of_rows, const std::function<void(unsigned int, Rows &)> &fill,
           bool padded = false);

  unsigned int n_rows() const { return halo.n_owned(); }
  std::size_t n_entries() const { return n_rows() + columns.size(); }

  /// Whether it lists this local column of a row, and not its mirror image.
  bool holds(unsigned int row, unsigned int column) const {
    return column <= row || column >= n_rows();
  }
  /// Of such an entry, among the values.
  std::size_t place_of(unsigned int row, unsigned int column) const;

  /// Calls visit(row, column, place) for each entry off the diagonal, and for its mirror image if
  /// that is in a row of this rank.
  template <typename Visit>
  void for_each_coupling(const Visit &visit) const {
    for (unsigned int row = 0; row < n_rows(); ++row) {
      for (unsigned int k = starts[row]; k < starts[row + 1]; ++k)
        if (k + 1 == starts[row + 1] || columns[k] != columns[k + 1]) {
          visit(row, columns[k], n_rows() + k);
          visit(columns[k], row, n_rows() + k);
        }
      for (unsigned int k = ghost_starts[row]; k < ghost_starts[row + 1]; ++k)
        visit(row, columns[k], n_rows() + k);
    }
  }

  /// Calls visit(k, columns[k]) for a row of the triangle, with its padding.
  template <typename Visit>
  [[gnu::always_inline]] void for_lower_entries(std::size_t row, const Visit &visit) const {
    const unsigned int *column = columns.data();
    const std::size_t end = starts[row + 1];
    if (is_padded)
      for (std::size_t k = starts[row]; k < end; k += group)
        for (std::size_t j = 0; j < group; ++j)
          visit(k + j, column[k + j]);
    else
      for (std::size_t k = starts[row]; k < end; ++k)
        visit(k, column[k]);
  }

  /// The rows whose lower triangle adds to one of these in a product. The last answer is kept.
  const Rows &rows_that_reach(const Rows &rows) const;

  Halo halo;
  /// For each row, where its two parts begin in `columns`.
  std::vector<unsigned int> starts, ghost_starts;
  std::vector<unsigned int> columns;
  Rows shared_rows; ///< Those with ghost columns.

private:
  static constexpr std::size_t group = 4;

  bool is_padded;
  mutable std::pair<Rows, Rows> last_reach;
};

/// That of unknowns which share a cell. `cell_columns` lists the local columns of one cell after
/// the other. With the ghost cells among them, a rank knows its own rows whole.
std::shared_ptr<const Sparsity> connect_cells(Halo halo,
                                              const std::vector<unsigned int> &cell_columns,
                                              unsigned int columns_per_cell, bool padded);

} // namespace bulksurf
