#include <bulksurf/coarse_mesh/cell_list.h>

#include <algorithm>
#include <set>
#include <tuple>

namespace bulksurf {
namespace {

Position bulge_of(const Bulges &bulges, const VertexSet &vertices) {
  const auto found = bulges.find(vertices);
  return found == bulges.end() ? Position{} : found->second;
}

Position simplex_bulge(const Bulges &bulges, const std::vector<unsigned int> &v,
                       const Position &xi) {
  const std::array<double, 4> lambda{1 - xi[0] - xi[1] - xi[2], xi[0], xi[1], xi[2]};
  Position offset{};
  for (unsigned int i = 0; i < v.size(); ++i)
    for (unsigned int j = 0; j < i; ++j)
      offset = offset + 4 * lambda[i] * lambda[j] * bulge_of(bulges, edge_between(v[i], v[j]));
  return offset;
}

/// The hierarchical form of the quadratic map: a bubble along each edge, and one on each face for
/// what its edges leave. Bit d of `along` says that the edge or face extends in direction d.
Position hypercube_bulge(const Bulges &bulges, const std::vector<unsigned int> &v, unsigned int dim,
                         const Position &xi) {
  const auto edge = [&](unsigned int i, unsigned int j) {
    return bulge_of(bulges, edge_between(v[i], v[j]));
  };
  Position offset{};
  for (unsigned int along = 1; along < std::min<std::size_t>(v.size(), 7); ++along)
    for (unsigned int start = 0; start < v.size(); ++start) {
      if ((start & along) != 0)
        continue;
      double weight = 1;
      for (unsigned int d = 0; d < dim; ++d) {
        const double linear = (start >> d & 1U) != 0 ? xi[d] : 1 - xi[d];
        weight *= (along >> d & 1U) != 0 ? 4 * xi[d] * (1 - xi[d]) : linear;
      }
      const unsigned int a = start | (along & (along - 1));
      const unsigned int end = start | along;
      const unsigned int b = start | (end ^ a);
      if (a == start)
        offset = offset + weight * edge(start, end);
      else if (const auto face = bulges.find(sorted({v[start], v[a], v[b], v[end]}));
               face != bulges.end())
        offset = offset + weight * (face->second - 0.5 * (edge(start, a) + edge(start, b) +
                                                          edge(a, end) + edge(b, end)));
    }
  return offset;
}

const BoundaryFace *find_among(const std::vector<BoundaryFace> &faces, const VertexSet &vertices) {
  const auto found =
      std::partition_point(faces.begin(), faces.end(),
                           [&](const BoundaryFace &face) { return face.vertices < vertices; });
  return found != faces.end() && found->vertices == vertices ? &*found : nullptr;
}

} // namespace

VertexSet sorted(VertexSet vertices) {
  for (const auto &[i, j] : {std::pair{0, 1}, {2, 3}, {0, 2}, {1, 3}, {1, 2}})
    std::tie(vertices[i], vertices[j]) =
        std::pair{std::min(vertices[i], vertices[j]), std::max(vertices[i], vertices[j])};
  return vertices;
}

std::size_t CellList::place_of(std::size_t number) const {
  return numbers.empty()
             ? std::min(number, n_cells())
             : std::lower_bound(numbers.begin(), numbers.end(), number) - numbers.begin();
}

void CellList::reserve_cells(std::size_t count) {
  cell_vertices.reserve(count * vertices_per_cell());
  materials.reserve(count);
  numbers.reserve(count);
}

Position CellList::centre_of_cell(std::size_t cell) const {
  Position sum{};
  for (unsigned int v = 0; v < vertices_per_cell(); ++v)
    sum = sum + points[vertices_of(cell)[v]];
  return (1.0 / vertices_per_cell()) * sum;
}

Position CellList::centre_of(const VertexSet &vertices) const {
  Position sum{};
  unsigned int n = 0;
  for (; n < vertices.size() && vertices[n] != no_vertex; ++n)
    sum = sum + points[vertices[n]];
  return (1.0 / n) * sum;
}

const BoundaryFace *CellList::find_boundary_face(const VertexSet &vertices) const {
  return find_among(boundary, vertices);
}

const BoundaryFace *CellList::find_inner_face(const VertexSet &vertices) const {
  return find_among(inner, vertices);
}

void CellList::sort_faces() {
  for (std::vector<BoundaryFace> *faces : {&boundary, &inner})
    std::sort(faces->begin(), faces->end(),
              [](const auto &a, const auto &b) { return a.vertices < b.vertices; });
}

unsigned int CellList::unused_patch() const {
  unsigned int patch = axis ? *axis + 1 : 0;
  for (const auto *faces : {&boundary, &inner})
    for (const BoundaryFace &face : *faces)
      patch = std::max(patch, face.patch + 1);
  return patch;
}

bool CellList::is_linked(unsigned int patch) const {
  return !links.empty() && patch >= links.front().source && patch <= links.back().image;
}

void CellList::drop_empty_patches() {
  std::set<unsigned int> remaining;
  for (const BoundaryFace &face : boundary)
    remaining.insert(face.patch);
  for (Group &group : boundary_groups)
    group.patches.erase(
        std::remove_if(group.patches.begin(), group.patches.end(),
                       [&](unsigned int patch) { return remaining.count(patch) == 0; }),
        group.patches.end());
}

Position bulge_at(const Bulges &bulges, const std::vector<unsigned int> &cell_vertices,
                  unsigned int dim, const Position &reference_point) {
  return cell_vertices.size() == dim + 1
             ? simplex_bulge(bulges, cell_vertices, reference_point)
             : hypercube_bulge(bulges, cell_vertices, dim, reference_point);
}

} // namespace bulksurf
