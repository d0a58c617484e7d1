#include <bulksurf/mesh/coarse_cell_maps.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// The linear weight of the part that starts at this vertex, in the directions across it.
double blend(unsigned int dim, unsigned int along, unsigned int start, const Position &xi) {
  double weight = 1;
  for (unsigned int d = 0; d < dim; ++d)
    if ((along >> d & 1U) == 0)
      weight *= (start >> d & 1U) != 0 ? xi[d] : 1 - xi[d];
  return weight;
}

} // namespace

CoarseCellMaps::CoarseCellMaps(const CoarseMesh &mesh,
                               std::vector<std::vector<unsigned int>> cell_vertices)
    : dim(mesh.cells.dim), concentric(mesh.concentric), points(mesh.cells.points),
      bulges(mesh.cells.bulges),
      level_set(mesh.outline.level_set ? std::make_shared<LevelSet>(*mesh.outline.level_set)
                                       : nullptr),
      cell_vertices(std::move(cell_vertices)) {
  std::set<VertexSet> curved_edges; // with the faces' diagonals, which no cell asks for
  for (const BoundaryFace &face : mesh.cells.boundary)
    for (unsigned int i = 0; face.level_set_side != 0 && i < 2 * (dim - 1); ++i)
      for (unsigned int j = 0; j < i; ++j)
        curved_edges.insert(edge_between(face.vertices[i], face.vertices[j]));
  for (const std::vector<unsigned int> &vertices : this->cell_vertices)
    curved_parts.push_back(find_curved_parts(vertices, mesh.cells, curved_edges));
}

std::vector<CoarseCellMaps::Part>
CoarseCellMaps::find_curved_parts(const std::vector<unsigned int> &v, const CellList &cells,
                                  const std::set<VertexSet> &curved_edges) const {
  std::map<std::pair<unsigned int, unsigned int>, int> counts;
  for (unsigned int start = 0; start < v.size(); ++start)
    for (unsigned int a = 1; a < v.size(); a *= 2) {
      if ((start & a) != 0 || curved_edges.count(edge_between(v[start], v[start | a])) == 0)
        continue;
      ++counts[{a, start}];
      for (unsigned int b = 2 * a; dim == 3 && b < v.size(); b *= 2) {
        const BoundaryFace *face = cells.find_boundary_face(
            sorted({v[start], v[start | a], v[start | b], v[start | a | b]}));
        if ((start & b) != 0 || face == nullptr || face->level_set_side == 0)
          continue;
        ++counts[{a | b, start}];
        for (const auto &edge : {std::pair{a, start}, {a, start | b}, {b, start}, {b, start | a}})
          --counts[edge]; // the face brings its edges' displacement along
      }
    }
  std::vector<Part> parts;
  for (const auto &[part, count] : counts)
    if (count != 0)
      parts.push_back({part.first, part.second, count});
  return parts;
}

Position CoarseCellMaps::without_level_set(std::size_t cell, const Position &xi) const {
  const std::vector<unsigned int> &vertices = cell_vertices[cell];
  // One direction after the other, so that a coordinate which the ends share stays exact.
  std::array<Position, 8> x{};
  std::transform(vertices.begin(), vertices.end(), x.begin(),
                 [&](unsigned int v) { return points[v]; });
  for (std::size_t d = 0, n = vertices.size() / 2; d < dim; ++d, n /= 2)
    for (std::size_t k = 0; k < n; ++k) {
      const Position along = x[2 * k + 1] - x[2 * k];
      x[k] = xi[d] < 0.5 ? x[2 * k] + xi[d] * along : x[2 * k + 1] - (1 - xi[d]) * along;
    }
  return bulges.empty() ? x[0] : x[0] + bulge_at(bulges, vertices, dim, xi);
}

Position CoarseCellMaps::operator()(std::size_t cell, const Position &xi) const {
  const std::vector<unsigned int> &vertices = cell_vertices[cell];
  Position x = without_level_set(cell, xi);
  if (concentric) {
    double radius = 0;
    for (unsigned int v = 0; v < vertices.size(); ++v)
      radius += blend(dim, 0, v, xi) * norm(points[vertices[v]]);
    return (radius / norm(x)) * x;
  }
  for (const auto &[along, start, count] : curved_parts[cell]) {
    Position on_part = xi;
    for (unsigned int d = 0; d < dim; ++d)
      on_part[d] = (along >> d & 1U) != 0 ? xi[d] : start >> d & 1U;
    const Position straight = without_level_set(cell, on_part);
    const Position zero = level_set->project_or_fail(
        straight, norm(points[vertices[start | along]] - points[vertices[start]]));
    x = x + count * blend(dim, along, start, xi) * (zero - straight);
  }
  return x;
}

} // namespace bulksurf
