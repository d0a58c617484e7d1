#include <bulksurf/coarse_mesh/level_set.h>
#include <bulksurf/resolution/boundary_gap.h>

#include <deal.II/base/mpi.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {
namespace {

/// Ever finer towards 1, where a skin is.
LineRule graded_rule() {
  const LineRule gauss = LineRule::gauss(4);
  const std::vector<double> ends{0, 0.75, 0.95, 0.99, 0.999, 1};
  LineRule rule;
  for (std::size_t k = 1; k < ends.size(); ++k)
    for (std::size_t q = 0; q < gauss.points.size(); ++q) {
      rule.points.push_back(ends[k - 1] + (ends[k] - ends[k - 1]) * gauss.points[q]);
      rule.weights.push_back((ends[k] - ends[k - 1]) * gauss.weights[q]);
    }
  return rule;
}

} // namespace

BoundaryGap::BoundaryGap(const Domain &domain) : comm(domain.nodes().comm) {
  const Outline &mesh = domain.outline();
  if (!mesh.level_set)
    return;
  if (!domain.is_bulk()) {
    add(domain.cells(), *mesh.level_set, 0);
    return;
  }
  std::map<int, Patches> by_side;
  for (const auto &[number, patch] : mesh.patches)
    for (const int side : patch.level_set_sides)
      if (side != 0)
        by_side[side].insert(number);
  for (const auto &[side, patches] : by_side)
    add(domain.boundary(patches)->cells(), *mesh.level_set, side);
}

void BoundaryGap::add(const CubeCells &faces, const Formula &level_set, int side) {
  constexpr double wanted_points = 2e4;
  const double n_faces = dealii::Utilities::MPI::sum<double>(faces.size(), comm);
  const double points_a_side = std::pow(wanted_points / n_faces, 1.0 / faces.n_directions());
  const BoxRule rule = faces.tensor_rule(LineRule::gauss(
      static_cast<unsigned int>(std::clamp(points_a_side, faces.degree() + 1.0, 32.0))));
  LevelSet curve(level_set);
  PointFunction phi({level_set.expression});
  CubeCells face = faces;
  std::vector<Position> points;
  std::vector<double> areas;
  for (std::size_t index = 0; index < faces.size(); ++index) {
    face.select(index);
    const std::vector<Position> &nodes = face.node_positions();
    const double size = norm(nodes[1] - nodes[0]);
    if (!std::all_of(nodes.begin(), nodes.end(),
                     [&](const Position &node) { return curve.project(node, 1e-3 * size); }))
      continue;
    face.map(rule, points, areas);
    for (std::size_t q = 0; q < points.size(); ++q)
      if (const auto on_curve = curve.project(points[q], size))
        segments.push_back({points[q], *on_curve, areas[q],
                            -side * std::copysign(norm(*on_curve - points[q]), *phi(points[q])),
                            face.material()});
  }
}

void BoundaryGap::check(const Formula &density, const MaterialChoice &material,
                        const Resolution &on_the_mesh, DataWarnings &warnings) const {
  const LineRule across = graded_rule();
  PointFunction function({density.expression});
  function.set_time(on_the_mesh.time);
  std::vector<double> sums(3);
  for (const Segment &segment : segments) {
    if (!material.has(segment.material))
      continue;
    const auto value_at = [&](double share) {
      return *function(segment.on_face + share * (segment.on_curve - segment.on_face),
                       segment.material);
    };
    double lost = 0;
    if (segment.thickness == 0)
      lost = segment.area * (value_at(1) - value_at(0));
    else
      for (std::size_t q = 0; q < across.points.size(); ++q)
        lost += segment.area * segment.thickness * across.weights[q] * value_at(across.points[q]);
    sums[0] += lost;
    sums[1] += lost * lost;
    sums[2] += segment.area * segment.thickness;
  }
  dealii::Utilities::MPI::sum(sums, comm, sums);

  const double chance = 2 * std::sqrt(sums[1]); // a few points may cross the rim of a small spot
  const double share = 0.01 + std::abs(sums[2]) / on_the_mesh.volume;
  if (std::abs(sums[0]) > share * on_the_mesh.magnitude + chance)
    warnings.emplace(
        density.origin,
        fmt::format("the mesh's faces cut across the curved boundary, so {} has a part "
                    "that amounts to {:.4g} on the mesh, and to about {:.3g} on the "
                    "true shape. Raise Mesh/Element degree, or refine the mesh",
                    density.origin, on_the_mesh.amount, on_the_mesh.amount + sums[0]));
}

} // namespace bulksurf
