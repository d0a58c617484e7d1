#include <bulksurf/base/errors.h>
#include <bulksurf/base/nearest_points.h>
#include <bulksurf/base/text.h>
#include <bulksurf/coarse_mesh/named_parts.h>
#include <bulksurf/coarse_mesh/periodic_sides.h>

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace bulksurf {
namespace {

using FaceChoice = std::function<bool(const BoundaryFace &)>;

std::vector<unsigned int> vertices_of(const CellList &cells, const FaceChoice &is_chosen) {
  std::set<unsigned int> vertices;
  for (const BoundaryFace &face : cells.boundary)
    if (is_chosen(face))
      vertices.insert(face.vertices.begin(), face.vertices.end());
  vertices.erase(no_vertex);
  return {vertices.begin(), vertices.end()};
}

class Linker {
public:
  explicit Linker(CellList &cells) : cells(cells), next_patch(cells.unused_patch()) {}

  /// Links each chosen face whose vertices all have images. Returns how many there are.
  std::size_t link(const NodeLink &nodes, const FaceChoice &is_chosen) {
    if (nodes.images.empty())
      return 0;
    const auto [first, its_image] = *nodes.images.begin();
    AffineMap translation;
    translation.shift = cells.points[its_image] - cells.points[first];
    const PeriodicLink link{next_patch, next_patch + 1, nodes.map.value_or(translation)};

    std::vector<std::pair<BoundaryFace *, BoundaryFace *>> pairs;
    for (const auto &entry : nodes.images)
      for (auto face = first_face_at(entry.first);
           face != cells.boundary.end() && face->vertices[0] == entry.first; ++face)
        if (BoundaryFace *image = is_chosen(*face) ? image_of(*face, nodes) : nullptr)
          pairs.emplace_back(&*face, image);
    if (pairs.empty())
      return 0;
    cells.links.push_back(link);
    next_patch += 2;
    for (const auto &[source, image] : pairs) {
      require_match(*source, *image, nodes, link.map);
      move(*source, link.source);
      move(*image, link.image);
    }
    return pairs.size();
  }

  void update_groups() {
    for (Group &group : cells.boundary_groups)
      group.is_periodic = std::any_of(group.patches.begin(), group.patches.end(),
                                      [&](unsigned int patch) { return left.count(patch) != 0; });
    cells.drop_empty_patches();
  }

private:
  std::vector<BoundaryFace>::iterator first_face_at(unsigned int vertex) {
    return std::partition_point(
        cells.boundary.begin(), cells.boundary.end(),
        [&](const BoundaryFace &face) { return face.vertices[0] < vertex; });
  }

  BoundaryFace *image_of(const BoundaryFace &face, const NodeLink &nodes) {
    VertexSet vertices = face.vertices;
    for (unsigned int &vertex : vertices)
      if (const auto image = nodes.images.find(vertex); image != nodes.images.end())
        vertex = image->second;
      else if (vertex != no_vertex)
        return nullptr;
    const BoundaryFace *found = cells.find_boundary_face(sorted(vertices));
    return found != nullptr && found != &face ? &cells.boundary[found - cells.boundary.data()]
                                              : nullptr;
  }

  void require_match(const BoundaryFace &source, const BoundaryFace &image, const NodeLink &nodes,
                     const AffineMap &map) const {
    constexpr double tolerance = 1e-3; // of a face's size, for files with few digits
    const Position centre = cells.centre_of(source.vertices);
    const std::string faces = fmt::format("the faces at {} and {}", to_text(centre),
                                          to_text(cells.centre_of(image.vertices)));
    for (const unsigned int vertex : source.vertices) {
      if (vertex == no_vertex)
        continue;
      const Position &x = cells.points[vertex];
      const Position &y = cells.points[nodes.images.at(vertex)];
      const double size = norm(x - centre);
      if (!(norm(map(x) - y) <= tolerance * size &&
            std::abs(norm(map.turn(x - centre)) - size) <= tolerance * size))
        throw InputError(faces + " do not match");
      if (cells.axis && std::abs(x[0] - y[0]) > tolerance * size)
        throw InputError(faces + " differ in their distance from the axis of symmetry");
    }
    if (!(dot(map.turn(source.normal), image.normal) < 0))
      throw InputError(faces + " do not face each other");
  }

  void move(BoundaryFace &face, unsigned int patch) {
    if (cells.is_linked(face.patch))
      throw InputError("the face at " + to_text(cells.centre_of(face.vertices)) +
                       " is linked twice");
    left.insert(std::exchange(face.patch, patch));
  }

  CellList &cells;
  unsigned int next_patch;
  std::set<unsigned int> left; ///< The patches that have lost faces.
};

FaceChoice faces_named(const std::string &name, const CellList &cells) {
  Patches patches;
  for (const Group *group : find_groups(cells.boundary_groups, name))
    patches.insert(group->patches.begin(), group->patches.end());
  if (patches.empty())
    throw InputError(fmt::format("'{}' is not a part of the mesh's boundary, which has: {}",
                                 excerpt(name), list_groups(cells.boundary_groups)));
  return [patches](const BoundaryFace &face) { return patches.count(face.patch) != 0; };
}

/// The translation is that between the means of their vertices.
void link_parts(const std::array<std::string, 2> &names, CellList &cells, Linker &linker) {
  const std::array choices{faces_named(names[0], cells), faces_named(names[1], cells)};
  std::array<std::vector<unsigned int>, 2> vertices;
  std::array<std::vector<Position>, 2> points;
  std::array<std::size_t, 2> n_faces{};
  AffineMap map;
  for (const unsigned int side : {0, 1}) {
    vertices[side] = vertices_of(cells, choices[side]);
    n_faces[side] = std::count_if(cells.boundary.begin(), cells.boundary.end(), choices[side]);
    for (const unsigned int vertex : vertices[side]) {
      points[side].push_back(cells.points[vertex]);
      map.shift =
          map.shift + ((side == 0 ? -1.0 : 1.0) / static_cast<double>(vertices[side].size())) *
                          points[side].back();
    }
  }
  if (n_faces[0] == 0 || n_faces[1] == 0 || vertices[0] == vertices[1])
    throw InputError(fmt::format("'{}' and '{}' have faces that would be linked twice",
                                 excerpt(names[0]), excerpt(names[1])));
  std::transform(points[0].begin(), points[0].end(), points[0].begin(), map);
  NodeLink nodes{{}, map};
  const std::vector<std::size_t> nearest = nearest_among(points[1], points[0]);
  for (std::size_t k = 0; k < nearest.size(); ++k)
    nodes.images[vertices[0][k]] = vertices[1][nearest[k]];
  try {
    if (n_faces[0] != n_faces[1])
      throw InputError(fmt::format("they have {} and {} faces", n_faces[0], n_faces[1]));
    if (linker.link(nodes, choices[0]) != n_faces[0])
      throw InputError("their faces do not match");
  } catch (const InputError &error) {
    throw InputError(fmt::format("'{}' and '{}' cannot be linked, as {}. The mesh of one must be a "
                                 "translate of the other's, "
                                 "as Gmsh's Periodic Curve and Periodic Surface make it",
                                 excerpt(names[0]), excerpt(names[1]), error.what()));
  }
}

/// A file links points and curves too, which must come with the faces.
void link_as_in_file(CellList &cells, Linker &linker) {
  if (!cells.findings.other_links.empty())
    throw InputError("it " + cells.findings.other_links);
  for (const NodeLink &nodes : cells.findings.periodic)
    linker.link(nodes, [](const BoundaryFace &) { return true; });
  const std::vector<unsigned int> linked =
      vertices_of(cells, [&](const BoundaryFace &face) { return cells.is_linked(face.patch); });
  for (const NodeLink &nodes : cells.findings.periodic)
    for (const auto &[source, image] : nodes.images)
      for (const unsigned int vertex : {source, image})
        if (source != image && !std::binary_search(linked.begin(), linked.end(), vertex))
          throw InputError("the node at " + to_text(cells.points[vertex]) +
                           " has a periodic link, but lies on no outer face that has one");
}

} // namespace

void link_periodic_sides(const MeshParameters &parameters, CellList &cells) {
  if (parameters.ignores_links)
    return;
  Linker linker(cells);
  try {
    for (const auto &names : parameters.periodic_pairs)
      link_parts(names, cells, linker);
    if (parameters.periodic_pairs.empty())
      link_as_in_file(cells, linker);
  } catch (const InputError &error) {
    if (!parameters.periodic_pairs.empty())
      throw InputError(parameters.periodic_origin + ": " + error.what());
    throw InputError(
        fmt::format("{}: a run cannot follow the links in {}: {}. Name the periodic sides in "
                    "Mesh/Periodic, or set Mesh/Periodic = none to ignore the links",
                    parameters.file_origin, parameters.file.filename().string(), error.what()));
  }
  linker.update_groups();
}

} // namespace bulksurf
