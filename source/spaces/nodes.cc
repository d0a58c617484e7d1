#include <bulksurf/spaces/nodes.h>

namespace bulksurf {

std::vector<Position> positions_of_ghosts(const Nodes &nodes, const Halo &halo) {
  const std::vector<MatrixEntry> coordinates =
      halo.fetch_entries([&](unsigned int node, std::vector<MatrixEntry> &entries) {
        for (GlobalIndex d = 0; d < 3; ++d)
          entries.push_back({halo.global_index(node), d, nodes.positions[node][d]});
      });
  std::vector<Position> positions(halo.n_ghosts());
  for (std::size_t k = 0; k < coordinates.size(); ++k)
    positions[k / 3][coordinates[k].column] = coordinates[k].value;
  return positions;
}

} // namespace bulksurf
