#pragma once

#include <bulksurf/base/memory.h>
#include <bulksurf/dae/positivity.h>
#include <bulksurf/diagnostics/monitor.h>
#include <bulksurf/output/checkpoints.h>
#include <bulksurf/run/observer.h>

namespace bulksurf {

/// One scheme with one choice of steps on a discretisation, from the start or from a checkpoint.
class Simulation {
public:
  /// Sets everything up and writes nothing. An unstable set-up is a Refusal. `started` is when,
  /// by the job's clock, the work for this run began.
  Simulation(const Job &job, Discretization &discretization, const Case &run, Path directory,
             double started);

  bool is_resumed() const { return resumed; }
  const Integrator &integrator() const { return *steps; }

  /// Steps until the end or a request to stop, and writes summary.json, after a failure too.
  void run();

  /// Why it stopped early; empty if it finished.
  const std::string &reason_to_stop() const { return stop_reason; }

  const Vector &solution() const { return state.levels[0]; }
  /// The rate at which each account puts in, after the last step.
  const Amounts &flows() const { return state.flows; }
  const Json &summary() const { return outcome; }
  /// Of statistics.csv; empty if this job has written none.
  const Columns &last_row() const { return last_statistics; }

private:
  /// Takes over the state and the record of the newest checkpoint, if there is one.
  std::optional<Resumption> resume();
  void march();
  /// The state that the output shows, if it differs.
  std::optional<State> within_bounds() const;
  void save_checkpoint(Observer &observer);
  IterationCounts take_step();
  void measure_final_errors();
  Json errors() const;
  void summarize(const std::string &status, const std::string &message);

  const Job &job;
  Discretization &discretization;
  const TimeParameters &time;
  Path directory;
  double started;
  Warnings warnings;
  Probes probes;
  Probes profile;
  Checkpoints checkpoints;
  Timetable timetable;
  Positivity positivity;
  State state;
  RunRecord record;
  bool resumed = false;
  std::unique_ptr<Integrator> steps;
  std::optional<Balance> balance;
  std::optional<Monitor> monitor;

  std::string stop_reason;
  double setup_seconds = 0;
  double output_seconds = 0;
  std::map<std::size_t, double> final_errors; ///< By field.
  PeakMemory memory;
  Json outcome;
  Columns last_statistics;
};

} // namespace bulksurf
