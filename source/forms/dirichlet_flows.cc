#include <bulksurf/base/point_conversion.h>
#include <bulksurf/forms/dirichlet_flows.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

namespace bulksurf {
namespace {

using dealii::types::global_dof_index;

/// The weights on u of ∫ κ ∂u/∂n φᵢ over one face, for a node i that several parts share.
struct SharedFlow {
  std::size_t part;
  global_dof_index node;
  std::vector<global_dof_index> dofs;
  std::vector<double> weights;
};

template <int dim>
std::vector<SharedFlow> find_shared_flows(const Space<dim> &space, Coefficients coefficients,
                                          const std::vector<Patches> &parts, const Vector &counts) {
  const auto &element = space.element();
  const unsigned int n = element.degree + 1;
  const dealii::Quadrature<dim - 1> quadrature =
      element.reference_cell().face_reference_cell(0).template get_gauss_type_quadrature<dim - 1>(
          n);
  dealii::FEFaceValues<dim> values(space.mapping(), element, quadrature,
                                   dealii::update_values | dealii::update_gradients |
                                       dealii::update_normal_vectors | dealii::update_JxW_values |
                                       dealii::update_quadrature_points);
  std::vector<SharedFlow> flows;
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
      for (unsigned int i = 0; i < dofs.size(); ++i) {
        if (!is_shared(dofs[i]))
          continue;
        std::vector<double> weights(dofs.size());
        for (const unsigned int q : values.quadrature_point_indices()) {
          // From inside, where the diffusivity is the cell's own.
          const auto &x = values.quadrature_point(q);
          const Position inside = to_position(x + 1e-6 * (cell->center() - x));
          const auto conormal = to_point<dim>(coefficients.conduct(
              inside, cell->material_id(), to_position(values.normal_vector(q))));
          const double weight = values.shape_value(i, q) * values.JxW(q) *
                                (space.is_axial() ? circumference(to_position(x)) : 1);
          for (unsigned int j = 0; j < dofs.size(); ++j)
            weights[j] += weight * (values.shape_grad(j, q) * conormal);
        }
        flows.push_back({static_cast<std::size_t>(part - parts.begin()), dofs[i], dofs, weights});
      }
    }
  return flows;
}

DirichletFlow::Weights nonzero_weights(const Vector &vector, double factor) {
  DirichletFlow::Weights weights;
  for (const unsigned int row : nonzero_rows(vector))
    weights.emplace_back(row, factor * vector.begin()[row]);
  return weights;
}

} // namespace

std::vector<DirichletFlow> make_dirichlet_flows(const Forms &bulk,
                                                const std::vector<Patches> &parts) {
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
  std::vector<SharedFlow> shared;
  if (meet)
    shared = domain.with_bulk_space([&](const auto &space) {
      return find_shared_flows(space, bulk.coefficients(), parts, with_ghosts(counts));
    });

  std::vector<DirichletFlow> flows;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    Vector shares = domain.nodes().zero;
    Vector correction = shares;
    for (const unsigned int row : rows[k])
      shares.begin()[row] = 1 / counts.begin()[row];
    if (meet) {
      const Vector ghosted = with_ghosts(shares);
      for (const SharedFlow &flow : shared)
        for (std::size_t j = 0; j < flow.dofs.size(); ++j)
          correction(flow.dofs[j]) +=
              ((flow.part == k ? 1 : 0) - ghosted(flow.node)) * flow.weights[j];
      correction.compress(dealii::VectorOperation::add);
    }
    flows.push_back({nonzero_weights(shares, -1), nonzero_weights(correction, 1)});
  }
  return flows;
}

} // namespace bulksurf
