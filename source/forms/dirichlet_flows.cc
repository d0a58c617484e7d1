#include <bulksurf/base/point_conversion.h>
#include <bulksurf/forms/dirichlet_flows.h>
#include <bulksurf/spaces/cell_map.h>

#include <deal.II/base/quadrature_lib.h>

namespace bulksurf {
namespace {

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
void append_points(const Space<dim> &space, const PatchFace &face, const Rows &nodes,
                   std::size_t part, std::vector<SharedPoint> &points) {
  const auto [rule, normal] = face_rule(space.element(), face.corners);
  const CellMap<dim, dim> map(space, face.cell);
  const unsigned int n_vertices = space.element().reference_cell().n_vertices();
  Position centre{};
  for (unsigned int v = 0; v < n_vertices; ++v)
    centre = centre + (1.0 / n_vertices) * space.position(face.cell, v);

  for (unsigned int q = 0; q < rule.size(); ++q) {
    const dealii::Point<dim> &xi = rule.point(q);
    const Position x = to_position(map(xi));
    const Position inward = 1e-6 * (centre - x);
    const auto jacobian = map.jacobian(xi);
    const auto in_space = [covariant =
                               jacobian.covariant_form()](const dealii::Tensor<1, dim> &gradient) {
      return to_position(dealii::apply_transformation(covariant, gradient));
    };
    const double measure =
        rule.weight(q) * jacobian.determinant() * (space.is_axial() ? circumference(x) : 1);
    const Position by_nanson = measure * in_space(to_point<dim>(normal));
    SharedPoint &point = points.emplace_back(
        SharedPoint{{x + inward, space.material(face.cell), by_nanson, nodes, {}, {}}, part, {}});
    for (unsigned int j = 0; j < nodes.size(); ++j) {
      point.gradients.push_back(in_space(space.element().shape_grad(j, xi)));
      point.shapes_on_face.push_back(space.element().shape_value(j, xi));
      point.shapes.push_back(point.shapes_on_face[j] + dot(point.gradients[j], inward));
    }
  }
}

/// `is_shared` is 1 at the unknowns of several parts.
std::vector<SharedPoint> find_shared_points(const Domain &domain, const std::vector<Patches> &parts,
                                            const Vector &is_shared) {
  const std::vector<double> shared = domain.constraints().local_values(is_shared);
  std::vector<SharedPoint> points;
  Rows nodes(domain.table().nodes_per_cell());
  for (const PatchFace &face : domain.faces()) {
    const auto part = std::find_if(parts.begin(), parts.end(), [&](const Patches &patches) {
      return !face.other_material && patches.count(face.patch) != 0;
    });
    for (unsigned int i = 0; i < nodes.size(); ++i)
      nodes[i] = domain.constraints().index_of(face.cell, i);
    if (part != parts.end() && std::any_of(nodes.begin(), nodes.end(),
                                           [&](unsigned int node) { return shared[node] != 0; }))
      domain.with_bulk_space([&](const auto &space) {
        append_points(space, face, nodes, part - parts.begin(), points);
      });
  }
  return points;
}

/// The points of one part: each counts by how much of it is the part's own, less the part's share.
std::vector<FacePoint> points_of(std::size_t part, const std::vector<SharedPoint> &shared,
                                 const Constraints &constraints, const Vector &is_shared,
                                 Vector shares) {
  shares.scale(is_shared);
  const std::vector<double> whole = constraints.local_values(is_shared);
  const std::vector<double> share = constraints.local_values(shares);
  std::vector<FacePoint> points;
  for (const SharedPoint &point : shared) {
    double factor = 0;
    for (std::size_t i = 0; i < point.nodes.size(); ++i)
      factor += ((point.part == part ? whole[point.nodes[i]] : 0) - share[point.nodes[i]]) *
                point.shapes_on_face[i];
    if (factor != 0)
      points.emplace_back(point).normal = factor * point.normal;
  }
  return points;
}

Vector weights_on_u(const std::vector<FacePoint> &points, const Forms &bulk) {
  Coefficients coefficients = bulk.coefficients();
  const Constraints &constraints = bulk.domain()->constraints();
  std::vector<double> sums(constraints.size());
  for (const FacePoint &point : points) {
    const Position conormal = coefficients.conduct(point.position, point.material, point.normal);
    for (std::size_t j = 0; j < point.nodes.size(); ++j)
      sums[point.nodes[j]] += dot(point.gradients[j], conormal);
  }
  Vector weights = bulk.nodes().zero;
  constraints.add_to(weights.begin(), 1, sums);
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
  Vector is_shared = counts;
  for (double &mark : is_shared)
    mark = mark > 1 ? 1 : 0;
  std::vector<SharedPoint> shared;
  if (meet)
    shared = find_shared_points(domain, parts, is_shared);

  std::vector<DirichletFlow> flows(parts.size());
  for (std::size_t k = 0; k < parts.size(); ++k) {
    Vector shares = domain.nodes().zero;
    for (const unsigned int row : rows[k])
      shares.begin()[row] = 1 / counts.begin()[row];
    flows[k].of_residual = nonzero_weights(shares, -1);
    if (!meet)
      continue;
    std::vector<FacePoint> points = points_of(k, shared, domain.constraints(), is_shared, shares);
    if (diffusivity_changes)
      flows[k].points = std::move(points);
    else
      flows[k].of_solution = nonzero_weights(weights_on_u(points, bulk), 1);
  }
  return flows;
}

} // namespace bulksurf
