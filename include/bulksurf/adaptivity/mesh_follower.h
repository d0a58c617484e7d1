#pragma once

#include <bulksurf/adaptivity/indicators.h>

namespace bulksurf {

/// How the mesh of a pass follows the solution.
struct Following {
  double threshold = 0; ///< The share of the error that a cell may have; 0 keeps one mesh.
  /// It grows with the passes, so that they show a peak without a limit.
  unsigned int most_depth = 0;
  double first_cells = 0; ///< How many the start may take. A jump would take any number.
  double most_unknowns = 0;

  bool is_on() const { return threshold > 0; }

  NLOHMANN_DEFINE_TYPE_INTRUSIVE(Following, threshold, most_depth, first_cells, most_unknowns)
};

/// What the meshes of a pass have been. The first four are integrals over the run.
struct Course {
  double indicated = 0; ///< The sum of the indicators.
  double of_finest = 0; ///< That of the cells that cannot be divided.
  double demand = 0;    ///< See demand_of().
  double cells = 0;
  double most_demand = 0; ///< At the times of the comparisons.
  double most_unknowns = 0;
  double growth_of_traces = 0; ///< See LeadingEdges.
  unsigned int deepest = 0, changes = 0;
  unsigned int steps_unjoined = 0; ///< Since cells were last joined.
  double seconds = 0;      ///< Of the changes, each with the step in which its solvers are built.
  bool is_cramped = false; ///< Whether it has been refused a mesh for its size.

  NLOHMANN_DEFINE_TYPE_INTRUSIVE_WITH_DEFAULT(Course, indicated, of_finest, demand, cells,
                                              most_demand, most_unknowns, growth_of_traces, deepest,
                                              changes, steps_unjoined, seconds, is_cramped)
};

/// A cell's share of the error goes by this power of its width.
inline double power_of_shares(const Domain &bulk) {
  return bulk.outline().dim + 2.0 * bulk.cells().degree();
}

/// How many cells would have the share 1 each. Collective.
double demand_of(const Domain &bulk, const std::vector<double> &shares);

/// Tells when one mesh no longer suits the solution, and which would.
class MeshFollower {
public:
  /// A change costs as much as a dozen steps, so a mesh is made to last for twice as many.
  static constexpr unsigned int steps_of_a_leg = 25;
  /// Cells are joined at most once in so many steps, so that no two meshes can take turns.
  static constexpr unsigned int steps_to_join = 10;

  /// The bulk must outlive it.
  MeshFollower(const Domain &bulk, const Following &following) : bulk(bulk), following(following) {}

  /// With the shares of the owned cells in the newest solution. Collective, like all that follows.
  /// It is patient with a young mesh, unless that is a try for the first.
  void observe(const std::vector<double> &shares, bool is_first = false);

  bool wants_a_change() const { return is_outrun || is_wasted; }

  /// For the present solution, and nowhere coarser than `least`. No cell is divided more than
  /// `most_divisions` times.
  Depths depths(const Depths &least, bool may_join, unsigned int most_divisions = 255) const;
  /// For the owned cells.
  const Depths &wanted_depths() const { return wanted; }

private:
  const Domain &bulk;
  Following following;
  unsigned int age = 0;
  Depths wanted;
  double most_needed = 0; ///< Cells, in the solutions so far.
  bool is_outrun = false, is_wasted = false;
};

} // namespace bulksurf
