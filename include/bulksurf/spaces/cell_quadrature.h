#pragma once

#include <bulksurf/spaces/cell_basis.h>

namespace bulksurf {

/// The quadrature points of a domain with their geometry, kept for integrands that change with the
/// solution.
///
/// Gradients and fluxes are in reference coordinates, until in_space() or after in_reference().
class CellQuadrature {
public:
  struct Sample {
    double value;
    Position gradient;
  };

  explicit CellQuadrature(const Domain &domain);

  std::size_t size() const { return points.size(); }
  /// How many points a cell has in each direction.
  double points_across() const { return across; }
  const Position &position(std::size_t point) const { return points[point].position; }
  unsigned int material(std::size_t point) const { return table.material(cell_of(point)); }

  /// The cell's number on this rank, and how many of those there are.
  unsigned int cell_of(std::size_t point) const { return point / per_cell; }
  std::size_t n_cells() const { return batches->cells.n_cells; }
  double share_of_cell() const { return 1.0 / static_cast<double>(per_cell); }

  Position in_space(std::size_t point, const Position &gradient) const {
    const auto &g = points[point].gradients;
    return gradient[0] * g[0] + gradient[1] * g[1] + gradient[2] * g[2];
  }
  /// Times the point's share of the volume.
  Position in_reference(std::size_t point, const Position &flux) const {
    const auto &g = points[point].gradients;
    return points[point].measure * Position{dot(g[0], flux), dot(g[1], flux), dot(g[2], flux)};
  }

  void sample(const Vector &u, std::vector<Sample> &samples);
  /// result += factor ∫ flux · ∇φᵢ.
  void integrate(Vector &result, double factor, const std::vector<Position> &fluxes);

private:
  struct Point {
    Position position;
    double measure;
    std::array<Position, 3> gradients; ///< Of the reference coordinates.
  };

  const NodeTable &table;
  std::shared_ptr<const CellBatches> batches;
  unsigned int across;
  CellBasis basis;
  std::size_t per_cell;
  std::vector<Point> points;
  BatchValues<double> values;
  BatchGradients slopes;
};

} // namespace bulksurf
