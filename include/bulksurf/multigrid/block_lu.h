#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace bulksurf {

/// Gaussian elimination for many small matrices of one pattern, side by side: an entry of all
/// `width` matrices is one run of numbers, and so is an entry of their vectors.
///
/// It does not pivot. A species that nothing feeds then stays exactly 0, whatever the size of the
/// others.
class BlockLu {
public:
  using Entry = std::pair<std::size_t, std::size_t>;

  /// The diagonal need not be among the entries.
  BlockLu(std::size_t n, const std::vector<Entry> &entries);

  /// With those that the elimination fills in.
  std::size_t n_entries() const { return columns.size(); }
  std::size_t place_of(std::size_t row, std::size_t column) const;

  /// Returns the least share of a diagonal entry that is left in its pivot.
  double factorize(double *values, std::size_t width) const;
  /// Turns the right-hand sides into the solutions.
  void solve(const double *factors, double *x, std::size_t width) const;

private:
  std::vector<std::size_t> order, turn; ///< The unknown of each turn, and the turn of each unknown.
  /// The rows by their turns, with the turns of their columns in ascending order.
  std::vector<std::size_t> starts{0}, diagonals, columns;
};

} // namespace bulksurf
