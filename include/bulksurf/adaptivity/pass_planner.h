#pragma once

#include <bulksurf/adaptivity/pass_observer.h>
#include <bulksurf/adaptivity/pass_plan.h>

namespace bulksurf {

/// Judges a pass that has ended, and plans the next.
class PassPlanner {
public:
  /// `failure` is the time at which the pass has failed, if it has. The plan is that of the pass.
  PassPlanner(const Parameters &parameters, const Case &run, const PassPlan &plan,
              Discretization &discretization, const PassObserver &observer,
              std::optional<double> failure);

  const Estimates &estimates() const { return next.estimates; }
  const Results &results() const { return next.results; }

  bool is_settled() const { return doubt.empty() && estimates().worst_share() <= target; }

  /// What is amiss if it is not, as in "flow_outer (14 %) has not settled".
  std::string shortfall() const;

  /// Why no further pass would help; empty if one may.
  std::string dead_end() const;

  /// Whether the pass has failed as the one before has, so that the mesh is not the cause.
  bool repeats_a_failure() const;

  /// As a rule it has twice the cells, so that all earlier passes cost as much as the last.
  PassPlan plan_next(const Advice &advice) const;

private:
  double unexplained() const;
  void follow_closer(PassSettings &settings) const;
  void begin_to_follow(PassSettings &settings) const;
  bool pays_to_follow(const PassSettings &settings) const;
  bool needs_finer_floor() const;
  double power_of_demand() const;

  const Parameters &parameters;
  const Case &run;
  const PassPlan &plan;
  const Domain &bulk;
  double target;
  PassPlan next;
  std::vector<double> shares; ///< Of the owned cells.
  const Course &course;
  double demand_of_one_mesh = 0;
  bool lacks_data = false;
  double of_finest = 0; ///< The sum of those that cannot be divided.
  std::string doubt;    ///< Why an agreement with the pass before would prove nothing.
};

/// The mesh on which the first pass begins: the given one, refined where the data have spots that
/// are narrower than its cells. `depths` is set to that. Data that change in time count only
/// `with_moving`.
std::shared_ptr<const Domain> resolve_spots(const Parameters &parameters, const Case &run,
                                            const MeshMaker &make_mesh, Depths &depths,
                                            bool with_moving);

} // namespace bulksurf
