#include <bulksurf/base/buckets.h>
#include <bulksurf/coarse_mesh/facets.h>

namespace bulksurf {
namespace {

struct Corner {
  Position place, normal;
};

/// On the circle through both with these normals.
Position middle_of(const Corner &a, const Corner &b) {
  const double sagitta = dot(b.normal - a.normal, b.place - a.place) / 8;
  return 0.5 * (a.place + b.place) + 0.5 * sagitta * (a.normal + b.normal);
}

double area_of(const Position &a, const Position &b, const Position &c) {
  return norm(cross(b - a, c - a)) / 2;
}

/// Of a line or a triangle as it is, and with the middles of its edges on the wall.
std::array<double, 2> areas_of(const std::vector<Corner> &face) {
  const Position &a = face[0].place;
  const Position &b = face[1].place;
  const Position ab = middle_of(face[0], face[1]);
  if (face.size() == 2)
    return {norm(b - a), norm(ab - a) + norm(b - ab)};
  const Position &c = face[2].place;
  const Position bc = middle_of(face[1], face[2]);
  const Position ca = middle_of(face[2], face[0]);
  return {area_of(a, b, c),
          area_of(a, ab, ca) + area_of(b, bc, ab) + area_of(c, ca, bc) + area_of(ab, bc, ca)};
}

} // namespace

/// Halving the edges makes up for three quarters of what chords lack.
double likely_growth_of_area(const CellList &cells) {
  constexpr double smooth = 0.6; // the cosine of the angle between two faces; a heptagon has 0.62
  const auto vertices_of = [](const BoundaryFace &face) {
    return std::vector(face.vertices.begin(),
                       std::find(face.vertices.begin(), face.vertices.end(), no_vertex));
  };
  const Buckets<const BoundaryFace *> faces_at(cells.points.size(), [&](const auto &put) {
    for (const BoundaryFace &face : cells.boundary)
      for (const unsigned int vertex : vertices_of(face))
        put(vertex, &face);
  });

  double area = 0;
  double growth = 0;
  for (const BoundaryFace &face : cells.boundary) {
    std::vector<Corner> corners;
    for (const unsigned int vertex : vertices_of(face)) {
      Position sum{};
      std::for_each(faces_at.begin(vertex), faces_at.end(vertex), [&](const BoundaryFace *other) {
        sum = sum + (dot(other->normal, face.normal) > smooth ? other->normal : Position{});
      });
      corners.push_back({cells.points[vertex], (1 / norm(sum)) * sum});
    }
    // The four triangles in a quadrilateral cover it twice.
    for (std::size_t k = 0; k < (corners.size() == 4 ? 4 : 1); ++k) {
      std::vector<Corner> part = corners;
      if (corners.size() == 4)
        part.erase(part.begin() + static_cast<std::ptrdiff_t>(k));
      const auto [straight, bent] = areas_of(part);
      area += straight;
      growth += face.level_set_side == 0 ? 4.0 / 3 * (bent - straight) : 0;
    }
  }
  return cells.bulges.empty() && area > 0 ? growth / area : 0;
}

} // namespace bulksurf
