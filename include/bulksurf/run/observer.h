#pragma once

#include <bulksurf/diagnostics/balance.h>
#include <bulksurf/diagnostics/probes.h>
#include <bulksurf/output/frames.h>
#include <bulksurf/output/profile_file.h>
#include <bulksurf/run/leg.h>
#include <bulksurf/run/run_record.h>
#include <bulksurf/setup/discretization.h>
#include <bulksurf/stepping/integrator.h>

namespace bulksurf {

/// Looks at the state after each step: statistics, errors, VTU frames and profiles.
class Observer {
public:
  /// For a resumed run, what was written after `resumed_step` is forgotten.
  Observer(const Job &job, const Leg &leg, Path directory, RunRecord &record,
           std::optional<unsigned int> resumed_step);

  /// In place of the last one, which may go after this.
  void use(const Leg &next);

  /// Returns the statistics of each field.
  std::vector<Statistics> observe(const State &state, const IterationCounts &iterations,
                                  bool is_last);

  void sync();
  /// After the last observation.
  void close();

  /// Empty until the first observation.
  const Columns &last_row() const { return row; }

private:
  void add_row(const State &state, const std::vector<Statistics> &values,
               const IterationCounts &iterations);
  bool is_frame_due(const State &state) const;
  Frames &frames();
  void write_frame(const State &state);
  void write_profile(const State &state);

  const Job &job;
  const Leg *leg;
  Path directory;
  RunRecord &record;
  StatisticsFile statistics;
  std::optional<ProfileFile> profile;
  std::optional<Frames> frames_of_leg;
  Columns row;
};

} // namespace bulksurf
