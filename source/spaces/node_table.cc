#include <bulksurf/base/buckets.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/spaces/node_table.h>

#include <algorithm>

namespace bulksurf {
namespace {

constexpr GlobalIndex unseen = -1;
constexpr GlobalIndex of_a_lower_rank = -2;

} // namespace

NodeTable::NodeTable(const MeshCells &cells, std::size_t nodes_per_cell, NodeKeys keys,
                     const NodeFunction &place_nodes)
    : cells(cells), n_owned_cells(cells.order.n_owned()), n_cells(cells.order.size()),
      per_cell(nodes_per_cell), table(std::move(keys.of_cells)) {
  owned_nodes.comm = cells.order.space().comm;
  std::vector<GlobalIndex> numbers = number_owned_nodes(place_nodes);
  learn_other_numbers(numbers);

  std::vector<GlobalIndex> needed;
  std::copy_if(numbers.begin(), numbers.end(), std::back_inserter(needed),
               [&](GlobalIndex number) { return number >= 0 && !owned_nodes.owns(number); });
  around.emplace(owned_nodes.zero, needed);
  for (unsigned int &node : table)
    node = halo().local_index(numbers[node]);
  if (!holds_on_all_ranks(keys.hanging.empty(), owned_nodes.comm))
    hang_nodes(keys.hanging, numbers);
  ghost_positions = positions_of_ghosts(owned_nodes, halo());
}

/// Returns the number of each key, as far as it is known.
std::vector<GlobalIndex> NodeTable::number_owned_nodes(const NodeFunction &place_nodes) {
  std::vector<GlobalIndex> numbers(
      table.empty() ? 0 : *std::max_element(table.begin(), table.end()) + 1, unseen);
  const auto first_cell = static_cast<GlobalIndex>(cells.order.space().first);
  for (unsigned int cell = n_owned_cells;
       cell < n_cells && cells.order.global_index(cell) < first_cell; ++cell)
    std::for_each_n(local_nodes(cell), per_cell,
                    [&](unsigned int key) { numbers[key] = of_a_lower_rank; });

  std::vector<Position> &positions = owned_nodes.positions;
  positions.reserve(numbers.size());
  owned_nodes.materials.reserve(numbers.size());
  fail_together(owned_nodes.comm, [&] {
    std::vector<unsigned int> fresh;
    for (const unsigned int cell : owned_cells()) {
      fresh.clear();
      for (unsigned int i = 0; i < per_cell; ++i)
        if (GlobalIndex &number = numbers[local_nodes(cell)[i]]; number == unseen) {
          number = static_cast<GlobalIndex>(positions.size() + fresh.size());
          fresh.push_back(i);
        }
      if (!fresh.empty())
        place_nodes(cell, fresh, positions);
      owned_nodes.materials.resize(positions.size(), material(cell));
    }
  });
  owned_nodes.first = count_before(owned_nodes.comm, positions.size());
  owned_nodes.zero = make_vector(positions.size(), owned_nodes.comm);
  for (GlobalIndex &number : numbers)
    number += number >= 0 ? static_cast<GlobalIndex>(owned_nodes.first) : 0;
  return numbers;
}

/// Each rank tells what it knows of its cells to those who have them as ghosts. The first round
/// completes the owned cells, and so the second completes the ghosts.
void NodeTable::learn_other_numbers(std::vector<GlobalIndex> &numbers) const {
  const auto tell = [&](unsigned int cell, std::vector<MatrixEntry> &entries) {
    for (unsigned int i = 0; i < per_cell; ++i)
      if (const GlobalIndex number = numbers[local_nodes(cell)[i]]; number >= 0)
        entries.push_back({cells.order.global_index(cell), static_cast<GlobalIndex>(i),
                           static_cast<double>(number)});
  };
  for (unsigned int round = 0; round < 2; ++round)
    for (const auto &[cell, node, number] : cells.order.fetch_entries(tell))
      numbers[local_nodes(cells.order.local_index(cell))[node]] = static_cast<GlobalIndex>(number);
}

/// On a curved mesh a hanging node must move to the face of the coarser cell, or they would gape.
void NodeTable::hang_nodes(const std::vector<MatrixEntry> &by_keys,
                           const std::vector<GlobalIndex> &numbers) {
  std::vector<Position> &positions = owned_nodes.positions;
  const Buckets<SparseMatrix::Row::value_type> masters(positions.size(), [&](const auto &put) {
    for (const auto &[key, master, weight] : by_keys)
      if (owned_nodes.owns(numbers[key]))
        put(numbers[key] - owned_nodes.first, {numbers[master], weight});
  });
  from_regular_nodes = SparseMatrix::from_rows(halo().space(), halo().space(),
                                               [&](std::size_t node, SparseMatrix::Row &row) {
                                                 row.assign(masters.begin(node), masters.end(node));
                                                 if (row.empty())
                                                   row.emplace_back(halo().global_index(node), 1);
                                               });

  // The masters do not move.
  const std::vector<Position> ghosts = positions_of_ghosts(owned_nodes, halo());
  for (std::size_t node = 0; node < positions.size(); ++node) {
    Position shift{};
    std::for_each(masters.begin(node), masters.end(node), [&](const auto &master) {
      const std::size_t local = halo().local_index(master.first);
      shift =
          shift + master.second * ((local < positions.size() ? positions[local]
                                                             : ghosts[local - positions.size()]) -
                                   positions[node]);
    });
    positions[node] = positions[node] + shift;
  }
}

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
