#pragma once

#include <bulksurf/adaptivity/pass_planner.h>
#include <bulksurf/run/simulation.h>

namespace bulksurf {

/// One case, to the accuracy that the user asks for: a simulation on one mesh after the other, each
/// of which replaces the files of the last. Without an Accuracy there is just one.
class Passes {
public:
  /// `started` is when, by the job's clock, the work for it began. A study may have the mesh as it
  /// is `given`.
  Passes(const Job &job, const Case &run, Path directory, double started,
         std::shared_ptr<Discretization> given = nullptr);

  /// Prepares the first pass, or the one that a checkpoint is in, and writes nothing. Returns false
  /// if a signal has come between.
  bool set_up();

  bool is_resumed() const { return has_stored_plan || current->is_resumed(); }

  /// Until the end or a request to stop, and writes summary.json, after a failure too.
  void run();

  const Json &summary() const { return outcome; }
  /// Why it stopped early; empty if it finished.
  const std::string &reason_to_stop() const { return stop_reason; }
  /// Why the accuracy is out of reach; empty if it is not.
  const std::string &shortfall() const { return failure; }
  /// The absolute errors of the last row's columns, as far as they are known.
  const std::map<std::string, double> &estimates() const { return errors; }

  /// Of the last pass.
  const Simulation &simulation() const { return current.value(); }
  Discretization &discretization() { return current->discretization(); }

private:
  void read_plan();
  MeshMaker meshes_of(const Case &run) const;
  void simulate();
  void run_passes();
  std::optional<double> try_pass();
  void log_pass(const PassRecord &record, const std::string &finding);
  bool begin_next(const PassPlanner &planner);
  std::optional<Results> companion(Case other, const PassSettings &settings,
                                   const std::string &purpose);
  void add_errors_of_steps(Estimates &estimates);
  void report();
  void conclude(const Estimates &estimates, const Results &results);
  void summarize();

  const Job &job;
  const AccuracyParameters &accuracy;
  const Case &given_case;
  Path directory;
  double started, pass_started;

  std::optional<CoarseMesh> coarse;
  PassPlan plan;
  bool is_planned, has_stored_plan = false;
  std::shared_ptr<Discretization> on_mesh;
  std::optional<Simulation> current;

  std::vector<PassRecord> records;
  std::vector<std::string> warnings;
  std::map<std::string, double> errors;
  std::string stop_reason, failure, error_of_pass;
  Json outcome;
};

} // namespace bulksurf
