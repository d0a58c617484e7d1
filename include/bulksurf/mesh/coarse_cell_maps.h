#pragma once

#include <bulksurf/coarse_mesh/coarse_mesh.h>
#include <bulksurf/coarse_mesh/level_set.h>

namespace bulksurf {

/// The curved shape of the coarse quadrilaterals or hexahedra, which all finer cells inherit.
///
/// A cell is its multilinear map, plus the bulges of a second-order file, plus the transfinite
/// interpolation of how far its faces and edges must move to reach the level set. The curvature
/// thus spreads over the whole coarse cell, and not only over the last layer of fine ones.
class CoarseCellMaps {
public:
  /// `cell_vertices` lists the vertices of each cell, in the order that the triangulation has them.
  CoarseCellMaps(const CoarseMesh &mesh, std::vector<std::vector<unsigned int>> cell_vertices);

  /// The image of a point of the reference cell. An InputError if the level set is not found.
  Position operator()(std::size_t cell, const Position &xi) const;

private:
  /// An edge or face of the reference cell, and how often its displacement counts.
  struct Part {
    unsigned int along; ///< Bit d says that it extends in direction d.
    unsigned int start; ///< Its first vertex.
    int count;
  };

  std::vector<Part> find_curved_parts(const std::vector<unsigned int> &vertices,
                                      const CellList &cells,
                                      const std::set<VertexSet> &curved_edges) const;
  Position without_level_set(std::size_t cell, const Position &xi) const;

  unsigned int dim;
  bool concentric;
  std::vector<Position> points;
  Bulges bulges;
  std::shared_ptr<LevelSet> level_set;
  std::vector<std::vector<unsigned int>> cell_vertices;
  std::vector<std::vector<Part>> curved_parts;
};

} // namespace bulksurf
