#pragma once

#include <bulksurf/forms/forms.h>
#include <bulksurf/spaces/cell_quadrature.h>

namespace bulksurf {

/// How far a function on one domain is off within each owned cell, judged by that function alone.
///
/// From degree 2 on, this continues the decay from its variation in the cell to the surplus that
/// the next lower degree cannot hold (Mavriplis, 1994). At degree 1 it goes by how the cell's
/// gradient and flux differ from their means at its vertices. Across a jump of the diffusivity, the
/// one differs only normally and the other only tangentially, so their product sees no error there.
class LocalErrors {
public:
  /// They must outlive it.
  explicit LocalErrors(const Forms &forms);

  struct Cell {
    Position centre;
    double diameter, volume;
    double diffusivity;
    double conductance; ///< Times the square of a variation across the cell, this is its energy.
    Interval values{};  ///< Of the last function, like the error.
    double error = 0;
    Interval between_nodes{}; ///< How far a dip or a peak on an edge may lie beyond the values at
                              ///< the nodes.
  };

  const Domain &domain() const { return where; }
  const std::vector<Cell> &cells() const { return list; }
  void measure(const Vector &u);

private:
  void tabulate_surplus();
  void measure_by_recovery(const Vector &u);

  const Domain &where;
  std::vector<Cell> list;
  std::vector<SparseMatrix::Row> surplus; ///< At those nodes of a cell that can have one.
  std::optional<CellQuadrature> points;   ///< At degree 1.
};

} // namespace bulksurf
