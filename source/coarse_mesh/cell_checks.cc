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

void fail_on_inverted_cell(const Position &position) {
  throw InputError(
      "Mesh: the cell at " + to_text(position) +
      " is inverted once it follows the curved boundary; the mesh must be finer there");
}

void find_faces(CellList &cells, const std::vector<long> &labels,
                const std::vector<VertexSet> &named) {
  const std::vector<VertexSet> local = local_faces(cells);
  const Buckets<CellFace> by_first_vertex(cells.points.size(), [&](const auto &put) {
    for (unsigned int cell = 0; cell < cells.n_cells(); ++cell)
      for (unsigned int f = 0; f < local.size(); ++f) {
        const VertexSet v = vertices_of(cells, cell, local[f]);
        put(*std::min_element(v.begin(), v.end()), CellFace{cell, f});
      }
  });

  auto next_named = named.begin(); // the faces come in the same order
  const auto is_named = [&](const VertexSet &face) {
    while (next_named != named.end() && *next_named < face)
      ++next_named;
    return next_named != named.end() && *next_named == face;
  };

  std::vector<std::pair<VertexSet, CellFace>> faces;
  for (std::size_t vertex = 0; vertex < cells.points.size(); ++vertex) {
    faces.clear();
    for (const CellFace *side = by_first_vertex.begin(vertex); side != by_first_vertex.end(vertex);
         ++side)
      faces.emplace_back(sorted(vertices_of(cells, side->cell, local[side->face])), *side);
    std::sort(faces.begin(), faces.end(), [](const auto &a, const auto &b) {
      const auto key = [](const VertexSet &v) {
        return std::pair{std::uint64_t{v[1]} << 32U | v[2], v[3]};
      };
      return key(a.first) < key(b.first);
    });

    for (std::size_t i = 0, next = 0; i < faces.size(); i = next) {
      while (next < faces.size() && faces[next].first == faces[i].first)
        ++next;
      const CellFace &side = faces[i].second;
      if (next > i + 2 ||
          (next > i + 1 && are_on_one_side(cells, local, side, faces[i + 1].second)))
        throw InputError(
            fmt::format("the elements {} and {} overlap at {}: one of them is inverted",
                        labels[faces[i].second.cell], labels[faces[next - 1].second.cell],
                        to_text(cells.centre_of(faces[i].first))));
      const auto [low, high] = std::minmax(cells.materials[faces[i].second.cell],
                                           cells.materials[faces[next - 1].second.cell]);
      if (next > i + 1 && low == high && !is_named(faces[i].first))
        continue;
      const Position outward = outward_normal(cells, side.cell, local[side.face]);
      (next == i + 1 ? cells.boundary : cells.inner)
          .push_back({faces[i].first, (1 / norm(outward)) * outward, 0, 0, {low, high}});
    }
  }
}

} // namespace bulksurf
