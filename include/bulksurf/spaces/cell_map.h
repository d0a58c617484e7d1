#pragma once

#include <bulksurf/base/point_conversion.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/derivative_form.h>

#include <algorithm>

namespace bulksurf {
/// A cell's map from the reference cell. deal.II's inverse throws for points outside a cell, and
/// those are wanted here: the true boundary lies outside a polygon.
template <int dim, int spacedim>
class CellMap {
public:
  CellMap(const Space<dim, spacedim> &space, unsigned int cell)
      : element(space.element()), nodes(space.nodes_of(cell)) {}

  dealii::Point<spacedim> operator()(const dealii::Point<dim> &xi) const {
    return nodes[0] + offset(xi);
  }

  /// From the cell's point to x. Working with offsets keeps the digits of a cell far from the
  /// origin.
  dealii::Tensor<1, spacedim> way_to(const dealii::Point<spacedim> &x,
                                     const dealii::Point<dim> &xi) const {
    return (x - nodes[0]) - offset(xi);
  }

  dealii::DerivativeForm<1, dim, spacedim> jacobian(const dealii::Point<dim> &xi) const {
    dealii::DerivativeForm<1, dim, spacedim> result;
    for (unsigned int i = 0; i < nodes.size(); ++i) {
      const auto slope = element.shape_grad(i, xi);
      for (unsigned int d = 0; d < spacedim; ++d)
        result[d] += (nodes[i][d] - nodes[0][d]) * slope;
    }
    return result;
  }

  /// Gauss-Newton steps that stay inside the reference cell.
  dealii::Point<dim> invert(const dealii::Point<spacedim> &x) const {
    dealii::Point<dim> xi = to_point<dim>({0.3, 0.3, 0.3});
    for (unsigned int iteration = 0; iteration < 20; ++iteration) {
      const dealii::Point<dim> before = xi;
      xi += dealii::apply_transformation(jacobian(xi).covariant_form().transpose(), way_to(x, xi));
      double sum = 0;
      for (unsigned int d = 0; d < dim; ++d)
        sum += xi[d] = std::clamp(xi[d], 0.0, 1.0);
      if (!element.reference_cell().is_hyper_cube() && sum > 1)
        xi /= sum;
      if (xi.distance(before) < 1e-11)
        break;
    }
    return xi;
  }

  double diameter() const {
    const auto corners = dealii::BoundingBox<spacedim>(nodes).get_boundary_points();
    return corners.first.distance(corners.second);
  }

  dealii::BoundingBox<spacedim> bounding_box() const {
    dealii::BoundingBox<spacedim> box(nodes);
    if (element.degree > 1) // a curved cell bulges beyond its nodes
      box.extend(diameter() / 8);
    return box;
  }

private:
  dealii::Tensor<1, spacedim> offset(const dealii::Point<dim> &xi) const {
    dealii::Tensor<1, spacedim> sum;
    for (unsigned int i = 1; i < nodes.size(); ++i)
      sum += element.shape_value(i, xi) * (nodes[i] - nodes[0]);
    return sum;
  }

  const dealii::FiniteElement<dim, spacedim> &element;
  std::vector<dealii::Point<spacedim>> nodes;
};

} // namespace bulksurf
