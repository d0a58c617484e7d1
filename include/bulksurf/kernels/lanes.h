#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace bulksurf {

/// The kernels work on a batch of cells at once. Its numbers fill a whole number of vector
/// registers on any processor, so the data need not know which one it is.
constexpr std::size_t batch_size = 16;

/// One number for each cell of a batch.
template <typename Number>
struct alignas(64) Lanes : std::array<Number, batch_size> {};

/// Values at the tensor points of a batch of cells, with the first direction running fastest.
template <typename Number>
using BatchValues = std::vector<Lanes<Number>>;

} // namespace bulksurf
