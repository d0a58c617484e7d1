#pragma once

#include <bulksurf/spaces/cell_basis.h>
#include <bulksurf/spaces/node_table.h>

namespace bulksurf {

/// The geometry at the points of a basis, for one batch of a domain's owned cells after the other.
class BatchGeometry {
public:
  /// See CellBasis.
  BatchGeometry(const Domain &domain, unsigned int points_across);

  CellBasis &basis() { return shapes; }
  std::size_t n_points() const { return shapes.weights().size(); }
  std::size_t n_batches() const { return (n_cells + batch_size - 1) / batch_size; }

  /// Chooses the batch for all that follows, and returns how many cells it has. The lanes beyond
  /// those repeat the last one.
  std::size_t select(std::size_t batch);

  unsigned int cell(std::size_t lane) const {
    return std::min(selected * batch_size + lane, n_cells - 1);
  }
  unsigned int material(std::size_t lane) const { return table.material(cell(lane)); }
  Position position(std::size_t point, std::size_t lane) const {
    return origins[lane] +
           Position{offsets[0][point][lane], offsets[1][point][lane], offsets[2][point][lane]};
  }

  /// The quadrature weight times the Jacobian determinant, which in the bulk has a sign, and with
  /// axial symmetry times the circumference.
  double measure(std::size_t point, std::size_t lane) const { return measures[point][lane]; }

  /// Those of the reference coordinates; tangential, on a surface.
  std::array<Position, 3> reference_gradients(std::size_t point, std::size_t lane) const {
    const Position a = axis(0, point, lane);
    const Position b = axis(1, point, lane);
    const Position c = axis(2, point, lane);
    const double inverse = 1 / dot(a, cross(b, c));
    return {inverse * cross(b, c), inverse * cross(c, a), inverse * cross(a, b)};
  }

  /// Outward, on a surface.
  Position normal(std::size_t point, std::size_t lane) const {
    return shapes.dim() == 1 ? -1.0 * axis(1, point, lane) : axis(2, point, lane);
  }

private:
  /// The tangents, and then unit normals.
  Position axis(unsigned int d, std::size_t point, std::size_t lane) const {
    return {frame[0][d][point][lane], frame[1][d][point][lane], frame[2][d][point][lane]};
  }

  void append_normals();
  void find_measures();

  const NodeTable &table;
  CellBasis shapes;
  Rows order;
  std::size_t n_cells, selected = 0;
  bool is_bulk, is_axial;
  std::array<Position, batch_size> origins{}; ///< The first nodes, in case they are far.
  std::array<BatchValues<double>, 3> offsets;
  std::array<BatchGradients, 3> frame; ///< For each coordinate.
  BatchValues<double> measures;
};

} // namespace bulksurf
