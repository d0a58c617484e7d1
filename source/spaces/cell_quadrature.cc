#include <bulksurf/base/point_conversion.h>
#include <bulksurf/spaces/cell_quadrature.h>
#include <bulksurf/spaces/cell_values.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/quadrature_lib.h>

#include <algorithm>

namespace bulksurf {

CellQuadrature::CellQuadrature(const Domain &domain)
    : ghosted(domain.nodes().zero.locally_owned_elements(), domain.cells().relevant_dofs(),
              domain.nodes().comm) {
  domain.with_space([&](const auto &space) { fill(space); });
}

template <int dim, int spacedim>
void CellQuadrature::fill(const Space<dim, spacedim> &space) {
  const auto &element = space.element();
  dofs_per_cell = element.n_dofs_per_cell();
  // The gradients on a straight simplex are constant, and its centre is as good as more points.
  const bool takes_centre = dim > 1 && dofs_per_cell == dim + 1;
  const dealii::Quadrature<dim> rule =
      takes_centre ? dealii::QGaussSimplex<dim>(1) : space.quadrature();
  per_cell = rule.size();
  across = takes_centre ? 1 : element.degree + 1;
  for (const dealii::Point<dim> &xi : rule.get_points())
    for (unsigned int i = 0; i < dofs_per_cell; ++i)
      shapes.push_back({element.shape_value(i, xi), to_position(element.shape_grad(i, xi))});

  indices = space.all_cells().size();
  CellValues<dim, spacedim> values(space, rule);
  std::vector<dealii::types::global_dof_index> dofs;
  for (const unsigned int cell : space.all_cells()) {
    cells.push_back({cell, space.material(cell)});
    space.get_dofs(cell, dofs);
    for (const auto dof : dofs)
      rows.push_back(ghosted.get_partitioner()->global_to_local(dof));
    values.reinit(cell);
    for (unsigned int q = 0; q < per_cell; ++q) {
      values.move_to(q);
      points.push_back({values.position(), values.measure(), values.reference_gradients()});
    }
  }
  points.shrink_to_fit();
}

void CellQuadrature::sample(const Vector &u, std::vector<Sample> &samples) {
  std::copy(u.begin(), u.end(), ghosted.begin());
  ghosted.update_ghost_values();
  samples.resize(size());
  std::vector<double> local(dofs_per_cell);
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    // Less the first value, so that a constant has no gradient at all.
    const unsigned int *row = &rows[cell * dofs_per_cell];
    const double first = ghosted.local_element(row[0]);
    for (std::size_t i = 0; i < dofs_per_cell; ++i)
      local[i] = ghosted.local_element(row[i]) - first;
    const Sample *shape = shapes.data();
    for (std::size_t q = 0; q < per_cell; ++q) {
      Sample sum{first, {}};
      for (std::size_t i = 0; i < dofs_per_cell; ++i, ++shape)
        sum = {sum.value + local[i] * shape->value, sum.gradient + local[i] * shape->gradient};
      samples[cell * per_cell + q] = sum;
    }
  }
}

void CellQuadrature::integrate(Vector &result, double factor,
                               const std::vector<Position> &fluxes) const {
  const std::size_t n_owned = result.locally_owned_size();
  double *sums = result.begin();
  std::vector<double> local(dofs_per_cell);
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    std::fill(local.begin(), local.end(), 0);
    const Sample *shape = shapes.data();
    for (std::size_t q = 0; q < per_cell; ++q) {
      const Position flux = fluxes[cell * per_cell + q];
      for (double &sum : local)
        sum += dot(flux, shape++->gradient);
    }
    for (std::size_t i = 0; i < dofs_per_cell; ++i)
      if (const unsigned int row = rows[cell * dofs_per_cell + i]; row < n_owned)
        sums[row] += factor * local[i];
  }
}

} // namespace bulksurf
