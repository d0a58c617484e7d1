#include <bulksurf/base/buckets.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/coarse_mesh/cell_checks.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace bulksurf {
namespace {

/// The Jacobian determinant at a vertex over the lengths of the edges there: in [-1, 1] whatever
/// the units, and not a number where an edge has no length.
double scaled_jacobian(const CellList &cells, const unsigned int *v, unsigned int corner) {
  std::array<Position, 3> edges{{{}, {}, {0, 0, 1}}};
  for (unsigned int d = 0; d < cells.dim; ++d) {
    const unsigned int bit = 1U << d;
    edges[d] = cells.simplex ? cells.points[v[d + 1]] - cells.points[v[0]]
                             : cells.points[v[corner | bit]] - cells.points[v[corner & ~bit]];
  }
  return dot(cross(edges[0], edges[1]), edges[2]) /
         (norm(edges[0]) * norm(edges[1]) * norm(edges[2]));
}

/// The cell's vertices that make up each of its faces.
std::vector<VertexSet> local_faces(const CellList &cells) {
  std::vector<VertexSet> faces;
  for (unsigned int f = 0; f < (cells.simplex ? cells.dim + 1 : 2 * cells.dim); ++f) {
    VertexSet &face = faces.emplace_back(VertexSet{no_vertex, no_vertex, no_vertex, no_vertex});
    for (unsigned int v = 0, n = 0; v < cells.vertices_per_cell(); ++v)
      if (cells.simplex ? v != f : (v >> (f / 2) & 1U) == f % 2)
        face[n++] = v;
  }
  return faces;
}

struct CellFace {
  unsigned int cell;
  unsigned int face;
};

/// The faces that have the same first vertex. Hashing the others is twice as fast as sorting.
class FaceTable {
public:
  struct Face {
    VertexSet vertices;
    std::array<CellFace, 2> sides;
    unsigned int n_sides;
  };

  void clear(std::size_t most_faces) {
    for (bits = 1; std::size_t{1} << bits < 4 * most_faces;)
      ++bits;
    slots.assign(std::size_t{1} << bits, no_vertex);
    faces.clear();
  }

  Face &operator[](const VertexSet &v) {
    constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;
    std::size_t slot = (std::uint64_t{v[1]} << 32U | v[2]) * golden >> (64 - bits);
    while (slots[slot] != no_vertex && faces[slots[slot]].vertices != v)
      slot = (slot + 1) & (slots.size() - 1);
    if (slots[slot] != no_vertex)
      return faces[slots[slot]];
    slots[slot] = faces.size();
    return faces.emplace_back(Face{v, {}, 0});
  }

  std::vector<Face> faces;

private:
  unsigned int bits = 1;
  std::vector<unsigned int> slots;
};

VertexSet vertices_of(const CellList &cells, unsigned int cell, VertexSet local_face) {
  for (unsigned int &v : local_face)
    v = v == no_vertex ? v : cells.vertices_of(cell)[v];
  return local_face;
}

/// Points out of the cell; not of unit length.
Position outward_normal(const CellList &cells, unsigned int cell, const VertexSet &local_face) {
  const VertexSet v = vertices_of(cells, cell, local_face);
  const std::vector<Position> &x = cells.points;
  Position normal =
      cross(x[v[1]] - x[v[0]], cells.dim == 2 ? Position{0, 0, 1} : x[v[2]] - x[v[0]]);
  if (v[3] != no_vertex)
    normal = cross(x[v[3]] - x[v[0]], x[v[2]] - x[v[1]]);
  return dot(normal, cells.centre_of(v) - cells.centre_of_cell(cell)) > 0 ? normal : -1 * normal;
}

/// Whether the two cells of a face lie on the same side of it. A simplex is positively oriented, so
/// the order of its vertices tells its side.
bool are_on_one_side(const CellList &cells, const std::vector<VertexSet> &local, const CellFace &a,
                     const CellFace &b) {
  if (!cells.simplex)
    return dot(outward_normal(cells, a.cell, local[a.face]),
               outward_normal(cells, b.cell, local[b.face])) > 0;
  unsigned int swaps = a.face + b.face;
  for (const CellFace &side : {a, b}) {
    const VertexSet v = vertices_of(cells, side.cell, local[side.face]);
    swaps += (v[0] > v[1] ? 1 : 0) + (v[0] > v[2] ? 1 : 0) + (v[1] > v[2] ? 1 : 0);
  }
  return swaps % 2 == 0;
}

/// "x = 2" or the like, if the points lie in one plane.
std::optional<std::string> common_plane(const std::vector<Position> &points, double tolerance) {
  const auto farthest = [&](const auto &offset) {
    return *std::max_element(points.begin(), points.end(), [&](const auto &a, const auto &b) {
      return norm(offset(a - points[0])) < norm(offset(b - points[0]));
    }) - points[0];
  };
  const Position along = farthest([](const Position &x) { return x; });
  Position normal = cross(along, farthest([&](const Position &x) { return cross(along, x); }));
  normal = (1 / norm(normal)) * normal;
  if (!std::all_of(points.begin(), points.end(), [&](const Position &x) {
        return std::abs(dot(x - points[0], normal)) <= tolerance;
      }))
    return std::nullopt;
  for (unsigned int d = 0; d < 3; ++d)
    if (std::abs(normal[d]) > 1 - 1e-12)
      return fmt::format("{} = {:.6g}", "xyz"[d], points[0][d]);
  return "through " + to_text(points[0]) + " with the normal " + to_text(normal);
}

} // namespace

void flatten(std::vector<Position> &points, double extent) {
  const double rounding = 1e-5 * extent; // some files have only six digits
  if (std::any_of(points.begin(), points.end(),
                  [&](const Position &x) { return std::abs(x[2]) > rounding; })) {
    if (const auto plane = common_plane(points, rounding))
      throw InputError("it is flat and lies in the plane " + *plane +
                       ", but a 2D mesh must lie in the plane z = 0; move or turn it there. If it "
                       "is a face of a 3D model, add a Physical Volume in Gmsh and mesh with -3");
    throw InputError(
        "it is a surface without a volume: it has no tetrahedra or hexahedra, and does "
        "not lie in the plane z = 0. In Gmsh, add a Physical Volume and mesh with -3");
  }
  for (Position &point : points)
    point[2] = 0;
}

void orient_cells(CellList &cells, const std::vector<long> &labels) {
  constexpr double flat = 1e-12;
  const unsigned int n = cells.vertices_per_cell();
  for (std::size_t cell = 0; cell < cells.n_cells(); ++cell) {
    unsigned int *v = &cells.cell_vertices[cell * n];
    bool positive = false;
    bool negative = false;
    bool collapsed = false;
    for (unsigned int corner = 0; corner < (cells.simplex ? 1 : n); ++corner) {
      const double jacobian = scaled_jacobian(cells, v, corner);
      positive = positive || jacobian > flat;
      negative = negative || jacobian < -flat;
      collapsed = collapsed || std::isnan(jacobian);
    }
    if (collapsed || positive == negative)
      throw InputError(fmt::format(
          "element {} at {} is {}", labels[cell], to_text(cells.centre_of_cell(cell)),
          positive && !collapsed ? "inverted at a corner: it is twisted or not convex"
                                 : "degenerate: it is flat or has an edge of no length"));
    if (negative)
      for (unsigned int first = 0; first < (cells.simplex ? 1 : n); first += 2)
        std::swap(v[first], v[first + 1]);
  }
}

void require_positive_simplices(const CellList &cells) {
  for (std::size_t cell = 0; cell < cells.n_cells(); ++cell)
    if (!(scaled_jacobian(cells, cells.vertices_of(cell), 0) > 0))
      fail_on_inverted_cell(cells.centre_of_cell(cell));
}

bool has_positive_curved_simplices(const CellList &cells) {
  const unsigned int n = cells.vertices_per_cell();
  for (std::size_t cell = 0; cell < cells.n_cells(); ++cell)
    for (unsigned int corner = 0; corner < n; ++corner) {
      const unsigned int *v = cells.vertices_of(cell);
      std::array<Position, 3> edges{{{}, {}, {0, 0, 1}}};
      std::array<Position, 3> tangents = edges;
      for (unsigned int d = 0; d < cells.dim; ++d) {
        const unsigned int other = v[(corner + d + 1) % n];
        const auto bulge = cells.bulges.find(edge_between(v[corner], other));
        edges[d] = cells.points[other] - cells.points[v[corner]];
        tangents[d] = bulge == cells.bulges.end() ? edges[d] : edges[d] + 4 * bulge->second;
      }
      if (dot(cross(tangents[0], tangents[1]), tangents[2]) *
              dot(cross(edges[0], edges[1]), edges[2]) <=
          0)
        return false;
    }
  return true;
}

void fail_on_inverted_cell(const Position &position) {
  throw InputError("Mesh: the cell at " + to_text(position) +
                   " is inverted once it follows the curved boundary; the mesh must be finer "
                   "there. For cells of order 2, Gmsh's Mesh.HighOrderOptimize = 2 mends that");
}

void find_faces(CellList &cells, const std::vector<long> &labels,
                const std::vector<VertexSet> &named) {
  const std::vector<VertexSet> local = local_faces(cells);
  const Buckets<CellFace> by_first_vertex(cells.points.size(), [&](const auto &put) {
    for (unsigned int cell = 0; cell < cells.n_cells(); ++cell)
      for (unsigned int f = 0; f < local.size(); ++f) {
        const VertexSet v = vertices_of(cells, cell, local[f]);
        put(std::min(std::min(v[0], v[1]), std::min(v[2], v[3])), CellFace{cell, f});
      }
  });

  FaceTable table;
  auto first_named = named.begin();
  for (std::size_t vertex = 0; vertex < cells.points.size(); ++vertex) {
    table.clear(by_first_vertex.end(vertex) - by_first_vertex.begin(vertex));
    for (const CellFace *side = by_first_vertex.begin(vertex); side != by_first_vertex.end(vertex);
         ++side) {
      FaceTable::Face &face = table[sorted(vertices_of(cells, side->cell, local[side->face]))];
      if (face.n_sides == 2 ||
          (face.n_sides == 1 && are_on_one_side(cells, local, face.sides[0], *side)))
        throw InputError(
            fmt::format("the elements {} and {} overlap at {}: one of them is inverted",
                        labels[face.sides[0].cell], labels[side->cell],
                        to_text(cells.centre_of(face.vertices))));
      face.sides[face.n_sides++] = *side;
    }

    const auto end_named =
        std::find_if(first_named, named.end(), [&](const VertexSet &v) { return v[0] > vertex; });
    for (const auto &[vertices, sides, n_sides] : table.faces) {
      const auto [low, high] =
          std::minmax(cells.materials[sides[0].cell], cells.materials[sides[n_sides - 1].cell]);
      if (n_sides == 2 && low == high && !std::binary_search(first_named, end_named, vertices))
        continue;
      const Position outward = outward_normal(cells, sides[0].cell, local[sides[0].face]);
      (n_sides == 1 ? cells.boundary : cells.inner)
          .push_back({vertices, (1 / norm(outward)) * outward, 0, 0, {low, high}});
    }
    first_named = end_named;
  }
  cells.sort_faces();
}

} // namespace bulksurf
