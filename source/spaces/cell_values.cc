#include <bulksurf/base/point_conversion.h>
#include <bulksurf/spaces/cell_values.h>

#include <deal.II/base/quadrature.h>

#include <numeric>

namespace bulksurf {

template <int dim, int spacedim>
CellValues<dim, spacedim>::CellValues(const Space<dim, spacedim> &space,
                                      const dealii::Quadrature<dim> &quadrature)
    : space(space), affine(space.element().n_dofs_per_cell() == dim + 1),
      weights(quadrature.get_weights()),
      reference_volume(std::accumulate(weights.begin(), weights.end(), 0.0)),
      mapped_slopes(space.element().n_dofs_per_cell()) {
  for (const dealii::Point<dim> &xi : quadrature.get_points())
    for (unsigned int i = 0; i < mapped_slopes.size(); ++i) {
      shape_values.push_back(space.element().shape_value(i, xi));
      shape_slopes.push_back(space.element().shape_grad(i, xi));
    }
}

template <int dim, int spacedim>
void CellValues<dim, spacedim>::reinit(unsigned int cell) {
  space.get_nodes(cell, nodes);
}

template <int dim, int spacedim>
void CellValues<dim, spacedim>::find_jacobian() {
  dealii::DerivativeForm<1, dim, spacedim> sum;
  const dealii::Tensor<1, dim> *slopes = &shape_slopes[q * nodes.size()];
  for (std::size_t i = 1; i < nodes.size(); ++i) // relative to a node, in case the origin is far
    for (unsigned int d = 0; d < spacedim; ++d)
      sum[d] += (nodes[i][d] - nodes[0][d]) * slopes[i];
  jacobian = sum;
  determinant = jacobian.determinant();
  has_gradients = false;
}

template <int dim, int spacedim>
Position CellValues<dim, spacedim>::position() const {
  dealii::Point<spacedim> x;
  const double *shape = shapes();
  for (const dealii::Point<spacedim> &node : nodes)
    x += *shape++ * node;
  return to_position(x);
}

template <int dim, int spacedim>
Position CellValues<dim, spacedim>::normal() const {
  const auto tangents = jacobian.transpose();
  return (1 / determinant) * cross(to_position(tangents[0]),
                                   dim == 1 ? Position{0, 0, 1} : to_position(tangents[dim - 1]));
}

template <int dim, int spacedim>
const dealii::Tensor<1, spacedim> *CellValues<dim, spacedim>::gradients() {
  if (!std::exchange(has_gradients, true)) {
    const auto covariant = jacobian.covariant_form();
    for (std::size_t i = 0; i < nodes.size(); ++i)
      mapped_slopes[i] =
          dealii::apply_transformation(covariant, shape_slopes[q * nodes.size() + i]);
  }
  return mapped_slopes.data();
}

template <int dim, int spacedim>
std::array<Position, 3> CellValues<dim, spacedim>::reference_gradients() const {
  const auto rows = jacobian.covariant_form().transpose();
  std::array<Position, 3> result{};
  for (unsigned int d = 0; d < dim; ++d)
    result[d] = to_position(rows[d]);
  return result;
}

template class CellValues<2>;
template class CellValues<3>;
template class CellValues<1, 2>;
template class CellValues<2, 3>;

} // namespace bulksurf
