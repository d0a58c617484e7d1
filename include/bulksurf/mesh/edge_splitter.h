#pragma once

#include <bulksurf/coarse_mesh/level_set.h>
#include <bulksurf/coarse_mesh/outline.h>

#include <unordered_map>

namespace bulksurf {

/// The points, faces and curved edges of a simplex mesh while its edges are halved one by one. They
/// do not depend on the order in which that is done.
class EdgeSplitter {
public:
  EdgeSplitter(const CellList &whole, const Outline &outline);

  const Position &point(unsigned int index) const { return points[index]; }

  /// Orders all edges of the first mesh by their lengths, and periodic images alike.
  std::pair<double, VertexSet> rank_of(const VertexSet &edge) const;

  /// Returns the middle of the edge from a to b, in a cell with these other vertices.
  unsigned int split(unsigned int a, unsigned int b, const VertexSet &others);

  /// Whether the edge has a middle, or must get one. It counts as unchanged, and so as whole, if no
  /// edge at one of its ends has been split since the clock() showed `since`.
  bool is_split(unsigned int a, unsigned int b, std::size_t since) const {
    return changed[a] > since && changed[b] > since && middles.count(key_of(a, b)) != 0;
  }
  std::size_t clock() const { return n_changes; }

  /// Asks for the periodic images of the split edges to be split too.
  void mirror();

  /// Everything but the cells.
  CellList finish();

private:
  static std::uint64_t key_of(unsigned int a, unsigned int b) {
    return std::uint64_t{std::min(a, b)} << 32U | std::max(a, b);
  }

  void find_images(const CellList &whole, const PeriodicLink &link);
  unsigned int &entry_of(unsigned int a, unsigned int b);
  Position bulge_of(unsigned int a, unsigned int b) const;
  void add_edge(unsigned int a, unsigned int b, const Position &bulge, bool is_on_level_set);
  bool split_face(unsigned int a, unsigned int b, unsigned int middle, unsigned int other);

  unsigned int dim;
  std::vector<Position> points;
  Bulges bulges;
  std::map<VertexSet, std::pair<BoundaryFace, bool>> faces; ///< And whether they are outer ones.
  std::vector<bool> is_on_a_face;
  std::optional<LevelSet> level_set;
  std::set<VertexSet> on_level_set;

  std::unordered_map<std::uint64_t, unsigned int> middles; ///< `no_vertex` until it is made.
  std::vector<std::array<unsigned int, 2>> parents;        ///< Of the new points.
  std::vector<std::size_t> changed;
  std::size_t n_changes = 0;

  /// For both directions of each link.
  std::vector<std::unordered_map<unsigned int, unsigned int>> images;
};

} // namespace bulksurf
