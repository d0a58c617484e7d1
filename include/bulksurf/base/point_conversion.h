// Between positions and deal.II's points.
#pragma once

#include <bulksurf/base/position.h>

#include <deal.II/base/point.h>

namespace bulksurf {

template <int dim>
Position to_position(const dealii::Tensor<1, dim> &point) {
  Position position{};
  for (unsigned int d = 0; d < dim; ++d)
    position[d] = point[d];
  return position;
}

template <int dim>
dealii::Point<dim> to_point(const Position &position) {
  dealii::Point<dim> point;
  for (unsigned int d = 0; d < dim; ++d)
    point[d] = position[d];
  return point;
}

} // namespace bulksurf
