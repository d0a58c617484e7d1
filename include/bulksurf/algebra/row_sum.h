#pragma once

#include <utility>
#include <vector>

namespace bulksurf {

/// Adds up sparse rows, in a time that goes by their entries and not by their length.
class RowSum {
public:
  explicit RowSum(std::size_t n_columns) : cells(n_columns), met(n_columns + 1) {}

  void add(unsigned int column, double value) { // without a branch, which could not be predicted
    met[n_met] = column;
    n_met += std::exchange(cells[column].is_met, 1) == 0 ? 1 : 0;
    cells[column].sum += value;
  }

  /// Calls take(column, sum) for each column that has been met, and starts anew.
  template <typename Take>
  void drain(const Take &take) {
    for (std::size_t k = 0; k < n_met; ++k)
      take(met[k], std::exchange(cells[met[k]], {}).sum);
    n_met = 0;
  }

private:
  struct Cell {
    double sum = 0;
    int is_met = 0;
  };

  std::vector<Cell> cells;
  std::vector<unsigned int> met;
  std::size_t n_met = 0;
};

} // namespace bulksurf
