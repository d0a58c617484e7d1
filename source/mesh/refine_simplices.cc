#include <bulksurf/coarse_mesh/cell_checks.h>
#include <bulksurf/coarse_mesh/level_set.h>
#include <bulksurf/mesh/refine_simplices.h>

#include <algorithm>
#include <cstdint>
#include <unordered_map>

namespace bulksurf {
namespace {

/// A vertex of a child: the middle of two vertices of the parent, which may be the same.
using Middle = std::pair<unsigned int, unsigned int>;
using Child = std::vector<Middle>;

/// The children of a simplex with `n` vertices. In a tetrahedron, the inner ones share the
/// diagonal between the middles of the edges (0, d) and its opposite.
std::vector<Child> children_of(unsigned int n, unsigned int d) {
  std::vector<Child> children(n);
  for (unsigned int corner = 0; corner < n; ++corner)
    for (unsigned int v = 0; v < n; ++v)
      children[corner].emplace_back(corner, v);
  if (n == 3)
    children.push_back({{0, 1}, {1, 2}, {2, 0}});
  if (n == 4) {
    const unsigned int a = d % 3 + 1;
    const unsigned int b = a % 3 + 1;
    const std::array<Middle, 4> ring{{{0, a}, {a, d}, {d, b}, {b, 0}}};
    for (unsigned int i = 0; i < 4; ++i)
      children.push_back({{0, d}, {a, b}, ring[i], ring[(i + 1) % 4]});
  }
  return children;
}

Position reference_point(const Middle &middle) {
  Position xi{};
  for (const unsigned int v : {middle.first, middle.second})
    if (v > 0)
      xi[v - 1] += 0.5;
  return xi;
}

/// The children with the orientation of their parent.
std::vector<Child> oriented(std::vector<Child> children) {
  for (Child &child : children) {
    const auto edge = [&](unsigned int v) {
      return v < child.size() ? reference_point(child[v]) - reference_point(child[0])
                              : Position{0, 0, 1};
    };
    if (dot(cross(edge(1), edge(2)), edge(3)) < 0)
      std::swap(child[0], child[1]);
  }
  return children;
}

class Refiner {
public:
  explicit Refiner(const CellList &coarse) : coarse(coarse) {
    fine.dim = coarse.dim;
    fine.simplex = true;
    fine.points = coarse.points;
    fine.reserve_cells(coarse.n_cells() << coarse.dim);
  }

  CellList refine() {
    const unsigned int n = coarse.vertices_per_cell();
    const std::array<std::vector<Child>, 3> patterns{
        oriented(children_of(n, 1)), oriented(children_of(n, 2)), oriented(children_of(n, 3))};
    for (std::size_t cell = 0; cell < coarse.n_cells(); ++cell) {
      const std::vector<unsigned int> parent(coarse.vertices_of(cell),
                                             coarse.vertices_of(cell) + n);
      std::size_t number = coarse.number_of(cell) << coarse.dim;
      for (const Child &child : patterns[n == 4 ? shortest_diagonal(parent) - 1 : 0]) {
        for (const Middle &middle : child)
          fine.cell_vertices.push_back(vertex(parent.data(), middle));
        fine.materials.push_back(coarse.materials[cell]);
        fine.numbers.push_back(number++);
        if (!coarse.bulges.empty())
          inherit_bulges(parent, child);
      }
    }
    fine.boundary = refine_faces(coarse.boundary);
    fine.inner = refine_faces(coarse.inner);
    fine.sort_faces();
    require_positive_simplices(fine);
    return std::move(fine);
  }

private:
  std::vector<BoundaryFace> refine_faces(const std::vector<BoundaryFace> &faces) {
    const std::vector<Child> pattern = children_of(coarse.dim, 0);
    std::vector<BoundaryFace> children;
    for (const BoundaryFace &face : faces)
      for (const Child &child : pattern) {
        VertexSet &vertices = children.emplace_back(face).vertices;
        for (unsigned int v = 0; v < child.size(); ++v)
          vertices[v] = vertex(face.vertices.data(), child[v]);
        vertices = sorted(vertices);
      }
    return children;
  }

  unsigned int vertex(const unsigned int *parent, const Middle &middle) {
    const VertexSet edge = edge_between(parent[middle.first], parent[middle.second]);
    if (edge[0] == edge[1])
      return edge[0];
    const auto [entry, is_new] =
        middles.try_emplace(std::uint64_t{edge[0]} << 32U | edge[1], fine.points.size());
    if (is_new) {
      const auto bulge = coarse.bulges.find(edge);
      fine.points.push_back(coarse.centre_of(edge) +
                            (bulge == coarse.bulges.end() ? Position{} : bulge->second));
    }
    return entry->second;
  }

  unsigned int shortest_diagonal(const std::vector<unsigned int> &parent) const {
    const auto length = [&](unsigned int d) {
      const unsigned int a = d % 3 + 1;
      const auto x = [&](unsigned int v) { return coarse.points[parent[v]]; };
      return norm(x(0) + x(d) - x(a) - x(a % 3 + 1));
    };
    return std::min({1U, 2U, 3U},
                    [&](unsigned int d, unsigned int e) { return length(d) < length(e); });
  }

  void inherit_bulges(const std::vector<unsigned int> &parent, const Child &child) {
    const auto offset = [&](const Position &xi) {
      return bulge_at(coarse.bulges, parent, coarse.dim, xi);
    };
    for (unsigned int i = 0; i < child.size(); ++i)
      for (unsigned int j = 0; j < i; ++j) {
        const Position a = reference_point(child[i]);
        const Position b = reference_point(child[j]);
        const Position bulge = offset(0.5 * (a + b)) - 0.5 * (offset(a) + offset(b));
        if (norm(bulge) > 0)
          fine.bulges.emplace(
              edge_between(vertex(parent.data(), child[i]), vertex(parent.data(), child[j])),
              bulge);
      }
  }

  const CellList &coarse;
  CellList fine;
  std::unordered_map<std::uint64_t, unsigned int> middles;
};

} // namespace

CellList refine_simplices(const CellList &coarse) {
  return Refiner(coarse).refine();
}

/// No messages are needed. An edge of a child that touches the run lies in an edge, face or cell
/// that has a vertex of the run's ancestors, so the portion has every cell and face that may bend
/// it.
CellList refine_around(CellList portion, const CellRun &run, unsigned int refinements,
                       const std::optional<Formula> &level_set) {
  for (unsigned int left = refinements;; --left) {
    if (level_set)
      LevelSet(*level_set).bend_edges(portion);
    if (left == 0)
      return portion;
    portion = portion_around(portion, run.ancestors(std::size_t{1} << portion.dim * left));
    portion = refine_simplices(portion);
  }
}

} // namespace bulksurf
