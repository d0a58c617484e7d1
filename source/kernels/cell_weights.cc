#include <bulksurf/kernels/cell_weights.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace bulksurf {

CellWeights::CellWeights(std::size_t n_batches, std::size_t per_cell) : length(per_cell) {
  all_units.reserve(n_batches);
  leading.reserve(n_batches * length);
  trailing.reserve(n_batches * length);
}

void CellWeights::append(const BatchValues<double> &values) {
  Lanes<double> &unit = all_units.emplace_back();
  for (std::size_t k = 0; k < length; ++k)
    for (std::size_t lane = 0; lane < batch_size; ++lane)
      unit[lane] = std::max(unit[lane], std::abs(values[k][lane]));
  Lanes<double> inverse{};
  for (std::size_t lane = 0; lane < batch_size; ++lane)
    inverse[lane] = 1 / std::max(unit[lane], std::numeric_limits<double>::min());

  for (std::size_t k = 0; k < length; ++k) {
    Lanes<float> &first = leading.emplace_back();
    Lanes<float> &second = trailing.emplace_back();
    for (std::size_t lane = 0; lane < batch_size; ++lane)
      first[lane] = static_cast<float>(inverse[lane] * values[k][lane]);
    for (std::size_t lane = 0; lane < batch_size; ++lane)
      second[lane] = static_cast<float>(inverse[lane] * values[k][lane] - first[lane]);
  }
}

void CellWeights::add_to(Lanes<double> &sum, double factor, std::size_t batch,
                         std::size_t k) const {
  for (std::size_t lane = 0; lane < batch_size; ++lane)
    sum[lane] += factor * units(batch)[lane] *
                 (static_cast<double>(high(batch)[k][lane]) + low(batch)[k][lane]);
}

} // namespace bulksurf
