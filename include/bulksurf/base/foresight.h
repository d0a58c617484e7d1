#pragma once

#include <vector>

namespace bulksurf {

/// For a vector that gets some items for each of many rows, to be called with the rows that are
/// done. It reserves what the first few promise, since growing by doubling touches thrice the
/// memory.
template <typename Item>
void reserve_by_sample(std::vector<Item> &items, std::size_t done, std::size_t n_rows) {
  constexpr std::size_t sample = 32; // one row in so many
  if (done == n_rows / sample)
    items.reserve(items.size() * (sample + sample / 2));
}

} // namespace bulksurf
