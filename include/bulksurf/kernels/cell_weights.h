#pragma once

#include <bulksurf/kernels/lanes.h>

namespace bulksurf {

/// Some numbers for each cell, which the kernels read in either precision. A number is its cell's
/// unit times the sum of two floats, and so has 48 bits. Single precision reads only the first
/// float, and needs no copy of its own.
class CellWeights {
public:
  CellWeights(std::size_t n_batches, std::size_t per_cell);

  bool empty() const { return length == 0; }

  /// Those of the next batch.
  void append(const BatchValues<double> &values);

  const Lanes<double> &units(std::size_t batch) const { return all_units[batch]; }
  const Lanes<float> *high(std::size_t batch) const { return &leading[batch * length]; }
  const Lanes<float> *low(std::size_t batch) const { return &trailing[batch * length]; }

  /// sum += factor times the number k of each cell of a batch.
  void add_to(Lanes<double> &sum, double factor, std::size_t batch, std::size_t k) const;

private:
  std::size_t length;
  BatchValues<double> all_units;
  BatchValues<float> leading, trailing;
};

} // namespace bulksurf
