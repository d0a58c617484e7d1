#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>
#include <bulksurf/expressions/point_function.h>

#include <optional>

namespace bulksurf {

/// A curved boundary, given as the zeros of an expression.
class LevelSet {
public:
  explicit LevelSet(const Formula &formula);

  /// The zero that Newton's method reaches from `start`, if one lies within `reach`.
  std::optional<Position> project(const Position &start, double reach);

  /// As project(), for a point near the boundary: that there is none is an InputError.
  Position project_or_fail(const Position &start, double reach);

  /// Finds the boundary faces that lie on it, and moves their vertices exactly onto it. False if
  /// there is none.
  [[nodiscard]] bool attach(CellList &cells);

  /// Bends the edges of the attached faces of a simplex mesh, so that their middles lie on it.
  void bend_edges(CellList &cells);

private:
  Formula definition;
  PointFunction value_and_gradient;
};

} // namespace bulksurf
