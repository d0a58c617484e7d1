#pragma once

#include <bulksurf/mesh/bulk_mesh.h>
#include <bulksurf/spaces/nodes.h>

#include <boost/range/irange.hpp>

namespace bulksurf {

/// The nodes of each owned and ghost cell of a mesh, which it refers to.
///
/// Nodes are numbered as the cells' global order first meets them. The numbering is thus the same
/// on any number of ranks, which checkpoints and random data rely on.
class NodeTable {
public:
  /// `place_nodes` is asked for each owned node once.
  NodeTable(const MeshCells &cells, std::size_t nodes_per_cell, NodeKeys keys,
            const NodeFunction &place_nodes);

  const Nodes &nodes() const { return owned_nodes; }
  /// With the nodes of the ghost cells.
  const Halo &halo() const { return *around; }

  boost::integer_range<unsigned int> owned_cells() const { return {0U, n_owned_cells}; }
  /// The ghosts come last.
  boost::integer_range<unsigned int> all_cells() const { return {0U, n_cells}; }
  std::size_t n_global_cells() const { return cells.order.space().n_total; }
  unsigned int material(unsigned int cell) const { return cells.materials[cell]; }

  std::size_t nodes_per_cell() const { return per_cell; }
  /// Local indices of the halo. The vertices come first.
  const unsigned int *local_nodes(unsigned int cell) const { return &table[cell * per_cell]; }
  const Position &position(unsigned int cell, std::size_t node) const {
    const std::size_t local = local_nodes(cell)[node];
    const std::size_t n_owned = owned_nodes.positions.size();
    return local < n_owned ? owned_nodes.positions[local] : ghost_positions[local - n_owned];
  }
  void get_dofs(unsigned int cell, std::vector<dealii::types::global_dof_index> &dofs) const;

  /// A copy with the values of the ghost cells too.
  GhostedValues with_ghosts(const Vector &vector) const { return {halo(), vector}; }

private:
  std::vector<GlobalIndex> number_owned_nodes(const NodeFunction &place_nodes);
  void learn_other_numbers(std::vector<GlobalIndex> &numbers) const;

  const MeshCells &cells;
  unsigned int n_owned_cells, n_cells;
  std::size_t per_cell;
  std::vector<unsigned int> table; ///< Of keys, until the nodes are numbered.
  Nodes owned_nodes;
  std::optional<Halo> around;
  std::vector<Position> ghost_positions;
};

} // namespace bulksurf
