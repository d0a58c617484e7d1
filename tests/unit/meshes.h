#pragma once

#include <bulksurf/spaces/domain.h>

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
