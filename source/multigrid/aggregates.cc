#include <bulksurf/multigrid/aggregates.h>

#include <algorithm>

namespace bulksurf {

Aggregates::Aggregates(std::size_t n_nodes, const Partners &partners_of) : of_node(n_nodes, none) {
  std::vector<std::size_t> near;
  const auto is_free = [&](std::size_t node) { return of_node[node] == none; };
  const auto seeks_partners = [&](std::size_t node) {
    near.clear();
    return is_free(node) && partners_of(node, near);
  };
  for (std::size_t node = 0; node < n_nodes; ++node)
    if (seeks_partners(node) && std::all_of(near.begin(), near.end(), is_free)) {
      of_node[node] = count++;
      for (const std::size_t other : near)
        of_node[other] = of_node[node];
    }
  // A node that is left has a partner in some aggregate, and joins the closest.
  const std::vector<std::size_t> cores = of_node;
  for (std::size_t node = 0; node < n_nodes; ++node)
    if (seeks_partners(node))
      for (auto other = near.begin(); other != near.end() && is_free(node); ++other)
        of_node[node] = cores[*other];
}

} // namespace bulksurf
