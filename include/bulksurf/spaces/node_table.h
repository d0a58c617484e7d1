#pragma once

#include <bulksurf/algebra/sparse_matrix.h>
#include <bulksurf/mesh/bulk_mesh.h>
#include <bulksurf/spaces/nodes.h>

#include <boost/range/irange.hpp>

namespace bulksurf {

/// The geometry of a space: the nodes of each owned and ghost cell of a mesh, which it refers to.
///
/// Nodes are numbered as the cells' global order first meets them. The numbering is thus the same
/// on any number of ranks, which checkpoints and random data rely on.
class NodeTable {
public:
  /// `place_nodes` is asked for each owned node once.
  NodeTable(const MeshCells &cells, std::size_t nodes_per_cell, NodeKeys keys,
            const NodeFunction &place_nodes);
  virtual ~NodeTable() = default;

  const Nodes &nodes() const { return owned_nodes; }
  /// With the nodes of the ghost cells.
  const Halo &halo() const { return *around; }

  boost::integer_range<unsigned int> owned_cells() const { return {0U, n_owned_cells}; }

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
  /// Which nodes of a cell lie on the face with these corners.
  virtual const std::vector<unsigned int> &nodes_on(const Corners &face) const = 0;

  /// If some nodes hang: gives all nodes their values from those that do not.
  const std::optional<SparseMatrix> &hanging() const { return from_regular_nodes; }

private:
  std::vector<GlobalIndex> number_owned_nodes(const NodeFunction &place_nodes);
  void learn_other_numbers(std::vector<GlobalIndex> &numbers) const;
  void hang_nodes(const std::vector<MatrixEntry> &by_keys, const std::vector<GlobalIndex> &numbers);

  const MeshCells &cells;
  unsigned int n_owned_cells, n_cells;
  std::size_t per_cell;
  std::vector<unsigned int> table; ///< Of keys, until the nodes are numbered.
  Nodes owned_nodes;
  std::optional<Halo> around;
  std::vector<Position> ghost_positions;
  std::optional<SparseMatrix> from_regular_nodes;
};

} // namespace bulksurf
