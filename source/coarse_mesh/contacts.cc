#include <bulksurf/base/point_conversion.h>
#include <bulksurf/coarse_mesh/contacts.h>

#include <deal.II/numerics/rtree.h>

#include <fmt/format.h>

#include <algorithm>
#include <limits>

namespace bulksurf {
namespace {

/// A gap counts as none up to this share of a face's width, since files round their coordinates.
constexpr double closed_gap = 1e-4;

constexpr std::size_t no_cell = std::numeric_limits<std::size_t>::max();

/// A point that no cell but its owner contains in a sound mesh.
struct Probe {
  Position position;
  std::size_t owner = no_cell;
  bool covered = false;
};

/// The straight-sided cell's map from the reference cell, at one point.
struct CellMap {
  Position value{};
  std::array<Position, 3> slopes{};

  CellMap(const CellList &cells, std::size_t cell, const Position &xi) {
    const unsigned int *v = cells.vertices_of(cell);
    for (unsigned int k = 1; k < cells.vertices_per_cell(); ++k) {
      // The vertex's shape function is a product of one linear factor for each direction.
      Position factors{1, 1, 1};
      Position signs{};
      for (unsigned int d = 0; d < cells.dim; ++d)
        if (cells.simplex ? k == d + 1 : (k >> d & 1U) != 0)
          std::tie(factors[d], signs[d]) = std::pair{xi[d], 1.0};
        else if (!cells.simplex)
          std::tie(factors[d], signs[d]) = std::pair{1 - xi[d], -1.0};
      const Position edge = cells.points[v[k]] - cells.points[v[0]];
      value = value + factors[0] * factors[1] * factors[2] * edge;
      for (unsigned int d = 0; d < cells.dim; ++d)
        slopes[d] = slopes[d] + signs[d] * factors[(d + 1) % 3] * factors[(d + 2) % 3] * edge;
    }
    if (cells.dim == 2)
      slopes[2] = {0, 0, 1};
  }
};

/// Inverts the cell's map by Newton's method. Points on its faces are inside.
bool cell_contains(const CellList &cells, std::size_t cell, const Position &point) {
  constexpr double slack = 1e-9;
  const Position target = point - cells.points[cells.vertices_of(cell)[0]];
  Position xi{0.5, 0.5, cells.dim == 3 ? 0.5 : 0};
  for (unsigned int iteration = 0; iteration < 12; ++iteration) {
    const CellMap map(cells, cell, xi);
    const auto &[a, b, c] = map.slopes;
    const Position miss = target - map.value;
    const Position step =
        (1 / dot(a, cross(b, c))) *
        Position{dot(miss, cross(b, c)), dot(miss, cross(c, a)), dot(miss, cross(a, b))};
    xi = xi + step;
    if (cells.simplex || norm(step) < slack)
      return std::min({xi[0], xi[1], xi[2]}) >= -slack &&
             (cells.simplex ? xi[0] + xi[1] + xi[2] : std::max({xi[0], xi[1], xi[2]})) <= 1 + slack;
  }
  return false;
}

/// The length in 2D. A quadrilateral's vertices come in no order, and span four half-size
/// triangles.
double face_area(const CellList &cells, const VertexSet &face) {
  const auto side = [&](unsigned int i, unsigned int j) {
    return cells.points[face[j % 4]] - cells.points[face[i]];
  };
  if (cells.dim == 2)
    return norm(side(0, 1));
  const auto triangle = [&](unsigned int i) {
    return norm(cross(side(i, i + 1), side(i, i + 2))) / 2;
  };
  return cells.simplex ? triangle(0) : (triangle(0) + triangle(1) + triangle(2) + triangle(3)) / 2;
}

/// First those of the boundary faces, in their order.
std::vector<Probe> place_probes(const CellList &cells) {
  std::vector<Probe> probes;
  std::vector<bool> on_boundary(cells.points.size());
  for (const BoundaryFace &face : cells.boundary) {
    const Position centre = cells.centre_of(face.vertices);
    const double area = face_area(cells, face.vertices);
    const double length = 2 * norm(cells.points[face.vertices[0]] - centre);
    const double width = cells.dim == 2 ? length : std::min(length, area / length);
    probes.push_back({centre + closed_gap * width * face.normal});
    for (const unsigned int vertex : face.vertices)
      if (vertex != no_vertex)
        on_boundary[vertex] = true;
  }
  for (std::size_t cell = 0; cell < cells.n_cells(); ++cell)
    if (std::count_if(cells.vertices_of(cell), cells.vertices_of(cell) + cells.vertices_per_cell(),
                      [&](unsigned int vertex) { return on_boundary[vertex]; }) >= cells.dim)
      probes.push_back({cells.centre_of_cell(cell), cell});
  return probes;
}

/// Of the cells from `first` up to `end`.
dealii::BoundingBox<3> box_around(const CellList &cells, std::size_t first, std::size_t end) {
  Position low = cells.points[cells.vertices_of(first)[0]];
  Position high = low;
  std::for_each_n(cells.vertices_of(first), (end - first) * cells.vertices_per_cell(),
                  [&](unsigned int vertex) {
                    for (unsigned int d = 0; d < 3; ++d) {
                      low[d] = std::min(low[d], cells.points[vertex][d]);
                      high[d] = std::max(high[d], cells.points[vertex][d]);
                    }
                  });
  return dealii::BoundingBox<3>({to_point<3>(low), to_point<3>(high)});
}

/// The tree holds the probes, which are few. Most runs of cells are far from all, and cost one
/// search.
void mark_covered(std::vector<Probe> &probes, const CellList &cells) {
  std::vector<std::pair<dealii::Point<3>, std::size_t>> leaves;
  leaves.reserve(probes.size());
  for (const Probe &probe : probes)
    leaves.emplace_back(to_point<3>(probe.position), leaves.size());
  const auto tree = dealii::pack_rtree(leaves);

  constexpr std::size_t run = 16;
  for (std::size_t first = 0; first < cells.n_cells(); first += run) {
    const std::size_t end = std::min(first + run, cells.n_cells());
    leaves.clear();
    tree.query(boost::geometry::index::intersects(box_around(cells, first, end)),
               std::back_inserter(leaves));
    for (std::size_t cell = first; !leaves.empty() && cell < end; ++cell) {
      const auto [low, high] = box_around(cells, cell, cell + 1).get_boundary_points();
      for (const auto &[x, index] : leaves) {
        double outside = 0;
        for (unsigned int d = 0; d < 3; ++d)
          outside = std::max(outside, std::max(low[d] - x[d], x[d] - high[d]));
        if (Probe &probe = probes[index]; outside == 0 && probe.owner != cell)
          probe.covered = probe.covered || cell_contains(cells, cell, probe.position);
      }
    }
  }
}

} // namespace

std::optional<CellList::Contact> find_contact(const CellList &cells) {
  using Contact = CellList::Contact;
  std::vector<Probe> probes = place_probes(cells);
  mark_covered(probes, cells);

  const auto is_covered = [](const Probe &probe) { return probe.covered; };
  const auto centres = probes.begin() + static_cast<std::ptrdiff_t>(cells.boundary.size());
  if (const auto buried = std::find_if(centres, probes.end(), is_covered); buried != probes.end())
    return Contact{true,
                   fmt::format("bodies of the mesh overlap, as at {}: {} of their outermost cells "
                               "lie inside other cells, "
                               "so that space counts twice and no heat passes between the bodies",
                               to_text(buried->position),
                               std::count_if(buried, probes.end(), is_covered))};
  const auto first = std::find_if(probes.begin(), centres, is_covered);
  if (first == centres)
    return std::nullopt;
  double total = 0;
  double covered = 0;
  for (std::size_t f = 0; f < cells.boundary.size(); ++f) {
    const double area = face_area(cells, cells.boundary[f].vertices);
    total += area;
    covered += probes[f].covered ? area : 0;
  }
  return Contact{
      false,
      fmt::format(
          "bodies of the mesh touch without sharing nodes, as at {}: {} of the boundary's faces, "
          "{:.3g} % of its area, lie on or just inside other cells, and no heat passes there",
          to_text(cells.centre_of(cells.boundary[first - probes.begin()].vertices)),
          std::count_if(first, centres, is_covered), 100 * covered / total)};
}

} // namespace bulksurf
