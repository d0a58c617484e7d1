#include <bulksurf/base/nearest_points.h>
#include <bulksurf/mesh/edge_splitter.h>

namespace bulksurf {

EdgeSplitter::EdgeSplitter(const CellList &whole, const Outline &outline)
    : dim(whole.dim), points(whole.points), bulges(whole.bulges), is_on_a_face(points.size()),
      changed(points.size()) {
  for (const auto *list : {&whole.boundary, &whole.inner})
    for (const BoundaryFace &face : *list) {
      faces.try_emplace(face.vertices, face, list == &whole.boundary);
      for (unsigned int i = 0; i < dim; ++i) {
        is_on_a_face[face.vertices[i]] = true;
        for (unsigned int j = 0; j < i && face.level_set_side != 0; ++j)
          on_level_set.insert(edge_between(face.vertices[i], face.vertices[j]));
      }
    }
  if (outline.level_set)
    level_set.emplace(*outline.level_set);
  for (const PeriodicLink &link : outline.links)
    find_images(whole, link);
}

void EdgeSplitter::find_images(const CellList &whole, const PeriodicLink &link) {
  std::vector<unsigned int> sources, targets;
  std::vector<Position> moved, candidates;
  for (const BoundaryFace &face : whole.boundary)
    for (unsigned int i = 0; i < dim; ++i)
      if (face.patch == link.source)
        moved.push_back(link.map(points[sources.emplace_back(face.vertices[i])]));
      else if (face.patch == link.image)
        candidates.push_back(points[targets.emplace_back(face.vertices[i])]);
  const std::vector<std::size_t> nearest = nearest_among(candidates, moved);
  images.resize(images.size() + 2);
  for (std::size_t k = 0; k < sources.size(); ++k) {
    images[images.size() - 2][sources[k]] = targets[nearest[k]];
    images.back()[targets[nearest[k]]] = sources[k];
  }
}

std::pair<double, VertexSet> EdgeSplitter::rank_of(const VertexSet &edge) const {
  std::vector<VertexSet> alike{edge};
  for (std::size_t k = 0; k < alike.size(); ++k)
    for (const auto &image : images)
      if (image.count(alike[k][0]) != 0 && image.count(alike[k][1]) != 0)
        if (const VertexSet other = edge_between(image.at(alike[k][0]), image.at(alike[k][1]));
            std::count(alike.begin(), alike.end(), other) == 0)
          alike.push_back(other);
  const VertexSet first = *std::min_element(alike.begin(), alike.end());
  return {norm(points[first[1]] - points[first[0]]), first};
}

unsigned int &EdgeSplitter::entry_of(unsigned int a, unsigned int b) {
  const auto [entry, is_new] = middles.try_emplace(key_of(a, b), no_vertex);
  if (is_new)
    changed[a] = changed[b] = ++n_changes;
  return entry->second;
}

Position EdgeSplitter::bulge_of(unsigned int a, unsigned int b) const {
  const auto found = bulges.find(edge_between(a, b));
  return found == bulges.end() ? Position{} : found->second;
}

void EdgeSplitter::add_edge(unsigned int a, unsigned int b, const Position &bulge,
                            bool is_on_level_set) {
  if (is_on_level_set) {
    const Position middle = 0.5 * (points[a] + points[b]);
    on_level_set.insert(edge_between(a, b));
    bulges[edge_between(a, b)] =
        level_set->project_or_fail(middle, norm(points[b] - points[a])) - middle;
  } else if (bulge != Position{})
    bulges.try_emplace(edge_between(a, b), bulge);
}

/// Returns whether there is such a face on the level set. In the plane it has no other vertex.
bool EdgeSplitter::split_face(unsigned int a, unsigned int b, unsigned int middle,
                              unsigned int other) {
  if (!is_on_a_face[a] || !is_on_a_face[b])
    return false;
  const auto whole = faces.extract(sorted({a, b, other, no_vertex}));
  if (whole.empty())
    return false;
  is_on_a_face[middle] = true;
  for (const unsigned int end : {a, b}) {
    const VertexSet half = sorted({end, middle, other, no_vertex});
    (faces[half] = whole.mapped()).first.vertices = half;
  }
  return whole.mapped().first.level_set_side != 0;
}

/// The bulges are those of the parent's quadratic map.
unsigned int EdgeSplitter::split(unsigned int a, unsigned int b, const VertexSet &others) {
  unsigned int &middle = entry_of(a, b);
  const Position bulge = bulge_of(a, b);
  if (middle == no_vertex) {
    middle = points.size();
    points.push_back(0.5 * (points[a] + points[b]) + bulge);
    parents.push_back({a, b});
    changed.push_back(0);
    is_on_a_face.push_back(false);
    for (const unsigned int end : {a, b})
      add_edge(end, middle, 0.25 * bulge, on_level_set.count(edge_between(a, b)) != 0);
  }
  if (dim == 2)
    split_face(a, b, middle, no_vertex);
  for (unsigned int k = 0; k + 1 < dim; ++k)
    add_edge(middle, others[k],
             0.5 * (bulge_of(a, others[k]) + bulge_of(b, others[k])) - 0.25 * bulge,
             dim == 3 && split_face(a, b, middle, others[k]));
  return middle;
}

void EdgeSplitter::mirror() {
  for (auto &image : images)
    for (std::size_t k = 0; k < parents.size(); ++k)
      if (const auto [a, b] = parents[k]; image.count(a) != 0 && image.count(b) != 0)
        if (const unsigned int twin = entry_of(image[a], image[b]); twin != no_vertex)
          image[points.size() - parents.size() + k] = twin;
}

CellList EdgeSplitter::finish() {
  CellList list;
  list.dim = dim;
  list.simplex = true;
  list.points = std::move(points);
  for (const auto &[vertices, face] : faces)
    (face.second ? list.boundary : list.inner).push_back(face.first);
  for (const auto &[a, b] : parents)
    bulges.erase(edge_between(a, b));
  list.bulges = std::move(bulges);
  return list;
}

} // namespace bulksurf
