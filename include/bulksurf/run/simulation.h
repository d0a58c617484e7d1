#pragma once

#include <bulksurf/adaptivity/pass_plan.h>
#include <bulksurf/base/memory.h>
#include <bulksurf/output/checkpoints.h>
#include <bulksurf/run/observer.h>

namespace bulksurf {

/// One scheme with one choice of steps on a discretisation, from the start or from a checkpoint.
class Simulation {
public:
  /// Sets everything up and writes nothing. An unstable set-up is a Refusal. `started` is when,
  /// by the job's clock, the work for this run began. With a `plan`, it is a pass, which is
  /// compared with another. The plan must outlive it, and may have it make further meshes.
  Simulation(const Job &job, std::shared_ptr<Discretization> discretization, const Case &run,
             Path directory, double started, const PassPlan *plan, MeshMaker make_mesh);

  bool is_resumed() const { return resumed; }
  const Integrator &integrator() const { return *leg->steps; }
  /// Of the mesh that it has now.
  Discretization &discretization() const { return *leg->discretization; }

  /// Steps until the end or a request to stop. Then it has a summary(), after a failure too.
  /// The progress line begins with the `opening`.
  void run(const std::string &opening = "");

  /// After it has ended: a checkpoint there, or in place of all, one for the start of the next
  /// pass.
  void save_checkpoint();
  void save_start_of(const PassPlan &next);

  /// Why it stopped early; empty if it finished.
  const std::string &reason_to_stop() const { return stop_reason; }

  double time_reached() const { return state.time(); }
  const Vector &solution() const { return last_shown ? *last_shown : state.levels[0]; }
  const PassObserver &pass() const { return leg->pass.value(); }
  /// The rate at which each account puts in, after the last step.
  const Amounts &flows() const { return state.flows; }
  const Json &summary() const { return outcome; }
  /// Of statistics.csv; empty if this job has written none.
  const Columns &last_row() const { return last_statistics; }

private:
  /// Takes over the state and the record of the newest checkpoint, if there is one.
  std::optional<Resumption> resume();
  std::unique_ptr<Leg> leg_on(std::shared_ptr<const Domain> bulk) const;
  void refine_for_the_start();
  void begin_leg(const Resumption *resumption, const Balance *balance);
  void change_mesh(Observer &observer);
  void march(const std::string &opening);
  /// The state that the output shows, if it differs.
  std::optional<State> within_bounds() const;
  IterationCounts take_step();
  void measure_final_errors();
  Json errors() const;
  void summarize(const std::string &status, const std::string &message);

  const Job &job;
  const TimeParameters time;
  Path directory;
  double started;
  Warnings warnings;
  const PassPlan *plan;
  MeshMaker make_mesh;
  std::unique_ptr<Leg> leg;
  Depths least_depths; ///< Of a mesh that follows the solution.
  Checkpoints checkpoints;
  State state;
  RunRecord record;
  bool resumed = false;
  std::optional<Vector> last_shown; ///< If the output differs from the state.

  std::string stop_reason;
  double setup_seconds = 0;
  double output_seconds = 0;
  std::map<std::size_t, double> final_errors; ///< By field.
  PeakMemory memory;
  Json outcome;
  Columns last_statistics;
};

} // namespace bulksurf
