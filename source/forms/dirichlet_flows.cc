#include <bulksurf/base/point_conversion.h>
#include <bulksurf/forms/dirichlet_flows.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

namespace bulksurf {
namespace {

using dealii::types::global_dof_index;

/// A point of a face that has nodes of several parts.
struct SharedPoint : FacePoint {
  std::size_t part;
  std::vector<double> shapes_on_face;
};

template <int dim>
std::vector<SharedPoint> find_shared_points(const Space<dim> &space,
                                            const std::vector<Patches> &parts,
                                            const GhostedValues &counts) {
  const auto &element = space.element();
  const unsigned int n = element.degree + 1;
  const dealii::Quadrature<dim - 1> quadrature =
      element.reference_cell().face_reference_cell(0).template get_gauss_type_quadrature<dim - 1>(
          n);
  dealii::FEFaceValues<dim> values(space.mapping(), element, quadrature,
                                   dealii::update_values | dealii::update_gradients |
                                       dealii::update_normal_vectors | dealii::update_JxW_values |
                                       dealii::update_quadrature_points);
  std::vector<SharedPoint> points;
  std::vector<global_dof_index> dofs;
  const auto is_shared = [&](global_dof_index dof) { return counts(dof) > 1; };
  for (const auto &cell : space.owned_cells())
    for (unsigned int f = 0; f < cell->n_faces(); ++f) {
      const auto part = std::find_if(parts.begin(), parts.end(), [&](const Patches &patches) {
        return cell->at_boundary(f) && patches.count(cell->face(f)->boundary_id()) != 0;
      });
      if (part == parts.end())
        continue;
      space.get_dofs(cell, dofs);
      if (std::none_of(dofs.begin(), dofs.end(), is_shared))
        continue;
      values.reinit(cell, f);
      for (const unsigned int q : values.quadrature_point_indices()) {
        const auto &x = values.quadrature_point(q);
        const auto inward = 1e-6 * (cell->center() - x);
        const double weight =
            values.JxW(q) * (space.is_axial() ? circumference(to_position(x)) : 1);
        SharedPoint point{{to_position(x + inward),
                           cell->material_id(),
                           weight * to_position(values.normal_vector(q)),
                           dofs,
                           {},
                           {}},
                          static_cast<std::size_t>(part - parts.begin()),
                          {}};
        for (unsigned int j = 0; j < dofs.size(); ++j) {
          point.shapes_on_face.push_back(values.shape_value(j, q));
          point.shapes.push_back(values.shape_value(j, q) + values.shape_grad(j, q) * inward);
          point.gradients.push_back(to_position(values.shape_grad(j, q)));
        }
        points.push_back(point);
      }
    }
  return points;
}

/// The points of one part: each counts by how much of it is the part's own, less the part's share.
std::vector<FacePoint> points_of(std::size_t part, const std::vector<SharedPoint> &shared,
                                 const GhostedValues &counts, const GhostedValues &shares) {
  std::vector<FacePoint> points;
  for (const SharedPoint &point : shared) {
    double factor = 0;
    for (std::size_t i = 0; i < point.dofs.size(); ++i)
      if (counts(point.dofs[i]) > 1)
        factor += ((point.part == part ? 1 : 0) - shares(point.dofs[i])) * point.shapes_on_face[i];
    if (factor != 0)
      points.emplace_back(point).normal = factor * point.normal;
  }
  return points;
}

Vector weights_on_u(const std::vector<FacePoint> &points, const Forms &bulk) {
  Coefficients coefficients = bulk.coefficients();
  Vector weights = bulk.nodes().zero;
  for (const FacePoint &point : points) {
    const Position conormal = coefficients.conduct(point.position, point.material, point.normal);
    for (std::size_t j = 0; j < point.dofs.size(); ++j)
      weights(point.dofs[j]) += dot(point.gradients[j], conormal);
  }
  weights.compress(dealii::VectorOperation::add);
  return weights;
}

DirichletFlow::Weights nonzero_weights(const Vector &vector, double factor) {
  DirichletFlow::Weights weights;
  for (const unsigned int row : nonzero_rows(vector))
    weights.emplace_back(row, factor * vector.begin()[row]);
  return weights;
}

} // namespace

std::vector<DirichletFlow> make_dirichlet_flows(const Forms &bulk,
                                                const std::vector<Patches> &parts,
                                                bool diffusivity_changes) {
  if (parts.empty())
    return {};
  const Domain &domain = *bulk.domain();
  const auto with_ghosts = [&](const Vector &v) {
    return domain.with_space([&](const auto &space) { return space.with_ghosts(v); });
  };
  std::vector<Rows> rows;
  Vector counts = domain.nodes().zero;
  for (const Patches &patches : parts)
    for (const unsigned int row : rows.emplace_back(boundary_rows(domain, patches)))
      ++counts.begin()[row];
  const bool meet = counts.max() > 1;
  const GhostedValues ghosted_counts = with_ghosts(counts);
  std::vector<SharedPoint> shared;
  if (meet)
    shared = domain.with_bulk_space(
        [&](const auto &space) { return find_shared_points(space, parts, ghosted_counts); });

  std::vector<DirichletFlow> flows(parts.size());
  for (std::size_t k = 0; k < parts.size(); ++k) {
    Vector shares = domain.nodes().zero;
    for (const unsigned int row : rows[k])
      shares.begin()[row] = 1 / counts.begin()[row];
    flows[k].of_residual = nonzero_weights(shares, -1);
    if (!meet)
      continue;
    std::vector<FacePoint> points = points_of(k, shared, ghosted_counts, with_ghosts(shares));
    if (diffusivity_changes)
      flows[k].points = std::move(points);
    else
      flows[k].of_solution = nonzero_weights(weights_on_u(points, bulk), 1);
  }
  return flows;
}

} // namespace bulksurf
