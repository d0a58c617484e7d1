#pragma once

#include <bulksurf/algebra/halo.h>
#include <bulksurf/kernels/cell_nodes.h>
#include <bulksurf/kernels/tensor_product.h>
#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// The owned lines, quadrilaterals or hexahedra of a domain, as the kernels take them. The indices
/// of their nodes are local ones of the halo.
struct CellBatches {
  explicit CellBatches(const Domain &domain);

  /// The batches with a node in one of these rows, or of another rank. The last
  /// answer is kept.
  const Rows &batches_that_reach(const Rows &rows) const;

  CellNodes cells;
  Halo halo;

private:
  CellBatches(const Domain &domain, const std::vector<GlobalIndex> &indices);

  mutable std::optional<std::pair<Rows, Rows>> last_reach;
};

/// The geometry at the Gauss points of one batch of cells after the other.
class BatchGeometry {
public:
  /// With so many points in each direction.
  BatchGeometry(const Domain &domain, const CellBatches &batches, unsigned int n_points);

  std::size_t n_points() const { return weights.size(); }

  /// Chooses the batch for all that follows, and returns how many cells it has.
  std::size_t select(std::size_t batch);
  unsigned int cell(std::size_t lane) const { return selected * batch_size + lane; }
  unsigned int material(std::size_t lane) const { return table.material(cell(lane)); }

  Position position(std::size_t point, std::size_t lane) const {
    return origins[lane] + at(offsets, point, lane);
  }
  /// The quadrature weight times the Jacobian determinant, which in the bulk has a sign, and with
  /// axial symmetry times the circumference.
  double measure(std::size_t point, std::size_t lane) const { return measures[point][lane]; }
  /// Those of the reference coordinates; tangential, on a surface.
  std::array<Position, 3> reference_gradients(std::size_t point, std::size_t lane) const;

  /// A function's values at the points, until the next call. `u` has its values for the halo.
  const BatchValues<double> &interpolate(const std::vector<double> &u);

private:
  using Vectors = std::array<BatchValues<double>, 3>;

  static Position at(const Vectors &vectors, std::size_t point, std::size_t lane) {
    return {vectors[0][point][lane], vectors[1][point][lane], vectors[2][point][lane]};
  }
  void append_normals();
  void find_measures();

  const NodeTable &table;
  const CellNodes &cells;
  bool is_bulk, is_axial;
  LineTable values, slopes;
  std::vector<double> weights;
  std::vector<Position> ghost_positions;

  std::size_t selected = 0;
  std::array<Position, batch_size> origins{}; ///< The first nodes, in case they are far.
  Vectors offsets;
  std::array<Vectors, 3> frame; ///< The tangents, and then unit normals.
  BatchValues<double> measures, function, work;
};

} // namespace bulksurf
