#pragma once

#include <bulksurf/spaces/space.h>

#include <deal.II/base/derivative_form.h>

namespace bulksurf {

/// Shape functions and geometry at the quadrature points of a cell, one point at a time.
///
/// It does what FEValues does, several times as fast on the small cells of degree 1: geometry and
/// functions share one table, and a straight simplex has one Jacobian.
template <int dim, int spacedim = dim>
class CellValues {
public:
  CellValues(const Space<dim, spacedim> &space, const dealii::Quadrature<dim> &quadrature);

  unsigned int n_points() const { return weights.size(); }
  /// Whether the cells are straight simplices of degree 1.
  bool is_affine() const { return affine; }
  void reinit(unsigned int cell);
  const dealii::Point<spacedim> &node(std::size_t i) const { return nodes[i]; }

  /// Selects the point for all that follows. The points are to be visited in order.
  void move_to(unsigned int point) {
    q = point;
    if (!affine || q == 0)
      find_jacobian();
  }

  /// The quadrature weight times the Jacobian determinant, which in the bulk has a sign, and with
  /// axial symmetry times the circumference.
  double measure() const {
    return weights[q] * determinant * (space.is_axial() ? circumference(position()) : 1);
  }

  /// Of the reference cell's volume.
  double share_of_point() const { return weights[q] / reference_volume; }

  Position position() const;

  /// Outward, on a surface.
  Position normal() const;

  const double *shapes() const { return &shape_values[q * nodes.size()]; }

  /// Tangential, on a surface.
  const dealii::Tensor<1, spacedim> *gradients();
  /// Those of the reference coordinates.
  std::array<Position, 3> reference_gradients() const;

private:
  void find_jacobian();

  const Space<dim, spacedim> &space;
  bool affine;
  std::vector<double> weights;
  double reference_volume;
  std::vector<double> shape_values;
  std::vector<dealii::Tensor<1, dim>> shape_slopes;

  std::vector<dealii::Point<spacedim>> nodes;
  unsigned int q = 0;
  dealii::DerivativeForm<1, dim, spacedim> jacobian;
  double determinant = 0;
  bool has_gradients = false;
  std::vector<dealii::Tensor<1, spacedim>> mapped_slopes;
};

} // namespace bulksurf
