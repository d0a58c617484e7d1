#include <bulksurf/base/errors.h>
#include <bulksurf/coarse_mesh/level_set.h>
#include <bulksurf/expressions/derivative.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

std::vector<Expression> with_gradient(const Expression &phi) {
  const auto slope = gradient(phi);
  return {phi, slope[0], slope[1], slope[2]};
}

std::vector<unsigned int> listed(const VertexSet &vertices) {
  return {vertices.begin(), std::find(vertices.begin(), vertices.end(), no_vertex)};
}

} // namespace

LevelSet::LevelSet(const Formula &formula)
    : definition(formula), value_and_gradient(with_gradient(formula.expression)) {}

std::optional<Position> LevelSet::project(const Position &start, double reach) {
  Position x = start;
  for (unsigned int iteration = 0; iteration < 50 && norm(x - start) <= reach; ++iteration) {
    const double *phi = value_and_gradient(x);
    if (phi[0] == 0)
      return x;
    const Position slope{phi[1], phi[2], phi[3]};
    const Position step = (phi[0] / dot(slope, slope)) * slope;
    x = x - step;
    if (norm(step) <= 1e-10 * reach + 1e-15 * norm(x))
      return x;
  }
  return std::nullopt;
}

bool LevelSet::attach(CellList &cells) {
  std::map<unsigned int, Position> moved;
  for (BoundaryFace &face : cells.boundary) {
    // A face lies on it if its vertices nearly do and it is not a flat cap across the rim.
    const Position centre = cells.centre_of(face.vertices);
    const std::vector<unsigned int> vertices = listed(face.vertices);
    std::map<unsigned int, Position> projected;
    Position direction{};
    for (const unsigned int v : vertices)
      if (const auto zero = project(cells.points[v], 0.1 * norm(cells.points[v] - centre))) {
        projected[v] = *zero;
        const double *phi = value_and_gradient(*zero);
        const Position slope{phi[1], phi[2], phi[3]};
        direction = direction + (1 / norm(slope)) * slope;
      }
    const double alignment = dot(direction, face.normal) / static_cast<double>(vertices.size());
    if (projected.size() == vertices.size() && std::abs(alignment) > 0.3) {
      face.level_set_side = alignment > 0 ? 1 : -1;
      moved.merge(projected);
    }
  }
  for (const auto &[v, position] : moved)
    cells.points[v] = position;
  return !moved.empty();
}

void LevelSet::bend_edges(CellList &cells) {
  for (const BoundaryFace &face : cells.boundary)
    for (unsigned int i = 0; face.level_set_side != 0 && i < cells.dim; ++i)
      for (unsigned int j = 0; j < i; ++j) {
        const VertexSet edge = edge_between(face.vertices[i], face.vertices[j]);
        const Position middle = cells.centre_of(edge);
        cells.bulges[edge] =
            project_or_fail(middle, norm(cells.points[edge[1]] - cells.points[edge[0]])) - middle;
      }
}

Position LevelSet::project_or_fail(const Position &start, double reach) {
  if (const auto zero = project(start, reach))
    return *zero;
  throw InputError(definition.origin + ": the curved boundary cannot be found near " +
                   to_text(start) +
                   "; the mesh is too coarse for it there, or the level set has no gradient");
}

} // namespace bulksurf
