#pragma once

#include <bulksurf/adaptivity/marking.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {

inline CoarseMesh coarse_shape(Shape shape, bool simplex, std::vector<double> extent = {}) {
  MeshParameters parameters;
  parameters.shape = shape;
  parameters.simplex = simplex;
  parameters.cell_size = 0.6;
  parameters.extent = std::move(extent);
  return load_coarse_mesh(parameters, MPI_COMM_WORLD);
}

/// Divides once more each cell whose centre is chosen.
inline void refine_where(CoarseMesh &mesh, unsigned int refinements,
                         const std::function<bool(const Position &)> &is_chosen) {
  const auto bulk = make_bulk(mesh, refinements, 1, MPI_COMM_WORLD);
  const NodeTable &table = bulk->table();
  std::vector<unsigned int> divisions;
  for (const unsigned int cell : table.owned_cells()) {
    Position sum{};
    for (std::size_t v = 0; v < table.nodes_per_cell(); ++v)
      sum = sum + table.position(cell, v);
    divisions.push_back(is_chosen((1.0 / static_cast<double>(table.nodes_per_cell())) * sum) ? 1
                                                                                             : 0);
  }
  mesh.depths = divided(*bulk, divisions);
}

inline Vector interpolated(const Nodes &nodes) {
  Vector values = nodes.zero;
  std::transform(nodes.positions.begin(), nodes.positions.end(), values.begin(),
                 [](const Position &x) {
                   return 2 + std::sin(x[0] + 2.3 * x[1]) * std::cos(0.4 + 1.7 * x[2]);
                 });
  return values;
}

inline Vector random_vector(Vector prototype, std::uint64_t seed) {
  fill_randomly(prototype, seed);
  prototype.add(-0.5);
  return prototype;
}

inline double relative_distance(Vector a, const Vector &b) {
  return (a -= b).l2_norm() / b.l2_norm();
}

} // namespace bulksurf
