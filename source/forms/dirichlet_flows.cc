#include <bulksurf/base/point_conversion.h>
#include <bulksurf/forms/dirichlet_flows.h>
#include <bulksurf/spaces/cell_values.h>

#include <deal.II/base/quadrature_lib.h>

namespace bulksurf {
namespace {

using dealii::types::global_dof_index;

/// A point of a face that has nodes of several parts.
struct SharedPoint : FacePoint {
  std::size_t part;
  std::vector<double> shapes_on_face;
};

/// The Gauss points of a face of the reference cell, and its outward normal, which is as long as
/// the face is large beside the face's own reference cell.
template <int dim>
std::pair<dealii::Quadrature<dim>, Position> face_rule(const dealii::FiniteElement<dim> &element,
                                                       const Corners &corners) {
  dealii::Quadrature<dim - 1> rule = dealii::QGauss<dim - 1>(element.degree + 1);
  if (dim == 3 && element.reference_cell().is_simplex())
    rule = dealii::QGaussSimplex<dim - 1>(element.degree + 1);
  const dealii::Point<dim> start = element.unit_support_point(corners[0]);
  std::array<Position, 2> edges{{{}, {0, 0, 1}}};
  std::vector<dealii::Point<dim>> points(rule.size(), start);
  for (unsigned int d = 0; d + 1 < dim; ++d) {
    const dealii::Tensor<1, dim> edge = element.unit_support_point(corners[d + 1]) - start;
    edges[d] = to_position(edge);
    for (unsigned int q = 0; q < rule.size(); ++q)
      points[q] += rule.point(q)[d] * edge;
  }
  const Position normal = cross(edges[0], edges[1]);
  const Position inside{0.2, 0.2, dim == 3 ? 0.2 : 0};
  return {{points, rule.get_weights()},
          (dot(normal, to_position(start) - inside) > 0 ? 1 : -1) * normal};
}

template <int dim>
void append_points(const Space<dim> &space, const PatchFace &face, std::size_t part,
                   std::vector<SharedPoint> &points) {
  const auto [rule, normal] = face_rule(space.element(), face.corners);
  CellValues<dim> values(space, rule);
  values.reinit(face.cell);
  std::vector<global_dof_index> dofs;
  space.get_dofs(face.cell, dofs);
  const unsigned int n_vertices = space.element().reference_cell().n_vertices();
  Position centre{};
  for (unsigned int v = 0; v < n_vertices; ++v)
    centre = centre + (1.0 / n_vertices) * space.position(face.cell, v);

  for (unsigned int q = 0; q < values.n_points(); ++q) {
    values.move_to(q);
    const Position inward = 1e-6 * (centre - values.position());
    const std::array<Position, 3> g = values.reference_gradients();
    const Position by_nanson =
        values.measure() * (normal[0] * g[0] + normal[1] * g[1] + normal[2] * g[2]);
    SharedPoint &point = points.emplace_back(SharedPoint{
        {values.position() + inward, space.material(face.cell), by_nanson, dofs, {}, {}},
        part,
        {}});
    for (unsigned int j = 0; j < dofs.size(); ++j) {
      const Position &gradient = point.gradients.emplace_back(to_position(values.gradients()[j]));
      point.shapes_on_face.push_back(values.shapes()[j]);
      point.shapes.push_back(values.shapes()[j] + dot(gradient, inward));
    }
  }
}

std::vector<SharedPoint> find_shared_points(const Domain &domain, const std::vector<Patches> &parts,
                                            const GhostedValues &counts) {
  std::vector<SharedPoint> points;
  std::vector<global_dof_index> dofs;
  for (const PatchFace &face : domain.faces()) {
    const auto part = std::find_if(parts.begin(), parts.end(), [&](const Patches &patches) {
      return !face.other_material && patches.count(face.patch) != 0;
    });
    domain.table().get_dofs(face.cell, dofs);
    if (part != parts.end() && std::any_of(dofs.begin(), dofs.end(),
                                           [&](global_dof_index dof) { return counts(dof) > 1; }))
      domain.with_bulk_space(
          [&](const auto &space) { append_points(space, face, part - parts.begin(), points); });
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
  const Halo &halo = bulk.domain()->table().halo();
  std::vector<double> sums(halo.size());
  for (const FacePoint &point : points) {
    const Position conormal = coefficients.conduct(point.position, point.material, point.normal);
    for (std::size_t j = 0; j < point.dofs.size(); ++j)
      sums[halo.local_index(static_cast<GlobalIndex>(point.dofs[j]))] +=
          dot(point.gradients[j], conormal);
  }
  halo.add_to_owners(sums.data(), sums.data() + halo.n_owned());
  Vector weights = bulk.nodes().zero;
  std::copy_n(sums.begin(), halo.n_owned(), weights.begin());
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
  std::vector<Rows> rows;
  Vector counts = domain.nodes().zero;
  for (const Patches &patches : parts)
    for (const unsigned int row : rows.emplace_back(boundary_rows(domain, patches)))
      ++counts.begin()[row];
  const bool meet = max_of(counts) > 1;
  const GhostedValues ghosted_counts = domain.table().with_ghosts(counts);
  std::vector<SharedPoint> shared;
  if (meet)
    shared = find_shared_points(domain, parts, ghosted_counts);

  std::vector<DirichletFlow> flows(parts.size());
  for (std::size_t k = 0; k < parts.size(); ++k) {
    Vector shares = domain.nodes().zero;
    for (const unsigned int row : rows[k])
      shares.begin()[row] = 1 / counts.begin()[row];
    flows[k].of_residual = nonzero_weights(shares, -1);
    if (!meet)
      continue;
    std::vector<FacePoint> points =
        points_of(k, shared, ghosted_counts, domain.table().with_ghosts(shares));
    if (diffusivity_changes)
      flows[k].points = std::move(points);
    else
      flows[k].of_solution = nonzero_weights(weights_on_u(points, bulk), 1);
  }
  return flows;
}

} // namespace bulksurf
