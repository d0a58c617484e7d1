#pragma once

#include <bulksurf/diagnostics/balance.h>
#include <bulksurf/diagnostics/probes.h>
#include <bulksurf/output/frames.h>
#include <bulksurf/output/profile_file.h>
#include <bulksurf/run/job.h>
#include <bulksurf/run/run_record.h>
#include <bulksurf/setup/discretization.h>
#include <bulksurf/stepping/integrator.h>

namespace bulksurf {

/// Looks at the state after each step: statistics, errors, VTU frames and profiles.
class Observer {
public:
  /// For a resumed run, what was written after `resumed_step` is forgotten.
  Observer(const Job &job, Discretization &discretization, const Probes &probes, const Probes &line,
           const Path &directory, RunRecord &record, std::optional<unsigned int> resumed_step);

  /// Returns the statistics of each field.
  std::vector<Statistics> observe(const State &state, const Integrator &integrator,
                                  const Balance &balance, const IterationCounts &iterations,
                                  bool is_last);
  void sync();
  /// After the last observation.
  void close();

  /// Empty until the first observation.
  const Columns &last_row() const { return row; }

private:
  void add_row(const State &state, const std::vector<Statistics> &values, const Balance &balance,
               const IterationCounts &iterations);
  bool is_frame_due(const State &state) const;
  void write_frame(const State &state, const Integrator &integrator);
  void write_profile(const State &state);

  const Job &job;
  Discretization &discretization;
  const Probes &probes;
  const Probes &line;
  RunRecord &record;
  StatisticsFile statistics;
  std::optional<ProfileFile> profile;
  Frames frames;
  Columns row;
};

} // namespace bulksurf
