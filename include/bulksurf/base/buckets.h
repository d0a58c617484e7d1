#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

namespace bulksurf {

/// Items sorted into numbered buckets in linear time, in two flat arrays.
template <typename Item>
class Buckets {
public:
  /// `produce(put)` calls `put(bucket, item)` for every item. It runs twice: to count, and to fill.
  template <typename Produce>
  Buckets(std::size_t n_buckets, const Produce &produce) : starts(n_buckets + 2, 0) {
    produce([&](std::size_t bucket, const Item &) { ++starts[bucket + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    items.resize(starts.back());
    produce([&](std::size_t bucket, const Item &item) { items[starts[bucket + 1]++] = item; });
  }

  const Item *begin(std::size_t bucket) const { return items.data() + starts[bucket]; }
  const Item *end(std::size_t bucket) const { return items.data() + starts[bucket + 1]; }

private:
  std::vector<std::size_t> starts;
  std::vector<Item> items;
};

} // namespace bulksurf
