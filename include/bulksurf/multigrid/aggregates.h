#pragma once

#include <cstddef>
#include <functional>
#include <vector>

namespace bulksurf {

/// Gathers the nodes of one rank into small groups: each a node with all its partners, and then
/// those that are left beside them.
struct Aggregates {
  /// Appends the nodes that one may aggregate with, the closest first. It returns false for a node
  /// that is to be in no aggregate, and which is then no other's partner.
  using Partners = std::function<bool(std::size_t, std::vector<std::size_t> &)>;

  Aggregates(std::size_t n_nodes, const Partners &partners_of);

  static constexpr std::size_t none = -1;

  std::vector<std::size_t> of_node;
  std::size_t count = 0;
};

} // namespace bulksurf
