#pragma once

#include <bulksurf/kernels/lanes.h>

#include <algorithm>
#include <numeric>

namespace bulksurf {

/// The values at a rank's own nodes and at its ghosts. Without an array of their own, the ghosts
/// follow the others.
template <typename Number>
struct NodeValues {
  Number *owned, *ghosts = nullptr;
  std::size_t n_owned = 0;

  /// For two arrays.
  Number &operator[](std::size_t i) const {
    return *(i < n_owned ? owned + i : ghosts + (i - n_owned));
  }
};

/// Where the nodes of some lines, quadrilaterals or hexahedra are in an array of values.
struct CellNodes {
  unsigned int dim = 0, degree = 0;
  std::size_t n_cells = 0, per_cell = 0;
  /// One cell after the other, with the first direction running fastest. Copies of the last cell
  /// fill the last batch.
  std::vector<unsigned int> indices;

  std::size_t n_batches() const { return (n_cells + batch_size - 1) / batch_size; }

  unsigned int largest_index(std::size_t batch) const {
    const unsigned int *first = &indices[batch * batch_size * per_cell];
    return std::accumulate(first, first + batch_size * per_cell, 0U,
                           [](unsigned int a, unsigned int b) { return std::max(a, b); });
  }

  /// local[i * width + lane] = x at node i of the cell first + lane. `n` is per_cell, which a
  /// kernel may know as a constant.
  template <std::size_t width, typename Values, typename Number>
  [[gnu::always_inline]] void gather(std::size_t first, std::size_t n, Values x,
                                     Number *local) const {
    const unsigned int *index = &indices[first * n];
    for (std::size_t lane = 0; lane < width; ++lane, index += n)
#pragma GCC unroll 9
      for (std::size_t i = 0; i < n; ++i)
        local[i * width + lane] = x[index[i]];
  }

  /// The transpose of that, added to y. The copies of the last cell add nothing.
  template <std::size_t width, typename Values, typename Number>
  [[gnu::always_inline]] void scatter(std::size_t first, std::size_t n, const Number *local,
                                      Values y) const {
    const unsigned int *index = &indices[first * n];
    for (std::size_t lane = 0; lane < width && first + lane < n_cells; ++lane, index += n)
#pragma GCC unroll 9
      for (std::size_t i = 0; i < n; ++i)
        y[index[i]] += local[i * width + lane];
  }

  /// The same for a whole batch.
  template <typename Number>
  void gather(std::size_t batch, const Number *x, BatchValues<Number> &local) const {
    local.resize(std::max(local.size(), per_cell));
    gather<batch_size>(batch * batch_size, per_cell, x, local[0].data());
  }
  template <typename Number>
  void scatter(std::size_t batch, const BatchValues<Number> &local, Number *y) const {
    scatter<batch_size>(batch * batch_size, per_cell, local[0].data(), y);
  }
};

} // namespace bulksurf
