#pragma once

#include <bulksurf/base/position.h>
#include <bulksurf/coarse_mesh/depths.h>

#include <array>

namespace bulksurf {

/// Vertex v of the reference cell has bit d of v for its coordinate d. Child v of a cell lies
/// there.
inline Position unit_vertex(unsigned int v) {
  return {1.0 * (v & 1U), 1.0 * (v >> 1U & 1U), 1.0 * (v >> 2U)};
}

/// Which edge of a simplex is cut next. Each face of a tetrahedron has a marked edge too, on which
/// the cells on its two sides agree.
struct Marks {
  using Corner = unsigned char;

  std::array<Corner, 2> cut{};
  std::array<Corner, 4> peaks{}; ///< In the face opposite a corner: the one off its marked edge.
  bool is_flagged = false;

  /// The first two corners but these.
  static std::array<Corner, 2> others(Corner one, Corner another);

  /// Of the half that keeps one end. The middle takes the place of the other, and so keeps the
  /// orientation.
  Marks child(unsigned int dim, unsigned int end) const;
};

/// How the cells of a mesh descend from those of the uniform one.
struct CellTree {
  Division division;
  Depths depths;
  std::vector<Marks> roots; ///< Only for simplices.

  /// The same point in the reference cell of a child's parent.
  Position in_parent(const Marks &parent, unsigned int child, const Position &xi) const;
  /// Returns a child that has the point, and moves that into its reference cell.
  unsigned int enter_child(const Marks &parent, Position &xi) const;
};

} // namespace bulksurf
