// What a checkpoint keeps of a run, beside its state.
#pragma once

#include <bulksurf/dae/measures.h>
#include <bulksurf/output/json.h>
#include <bulksurf/output/vtu_series.h>
#include <bulksurf/parameters/parameter_reader.h>
#include <bulksurf/parameters/parameters.h>

namespace bulksurf {

struct IterationCounts {
  unsigned long long bulk_cg = 0;
  unsigned long long surface_cg = 0;
  unsigned long long newton = 0;
};

/// What a run gathers as it goes. A checkpoint stores it beside the state.
// NOLINTNEXTLINE(bugprone-exception-escape): an empty Json cannot throw
struct RunRecord {
  std::vector<ExactErrors> largest_errors; ///< Of each field.
  IterationCounts iterations;
  double stepping_seconds = 0;
  std::vector<Frame> frames;
  Json parameters;
  std::size_t n_probes = 0;

  /// Null in the checkpoints of release 1.0.
  Json balance, monitor, warnings, stepping;
  /// Null without an Accuracy.
  Json plan{}, pass{};
  Json mesh{}; ///< The packed depths, if it follows the solution.
};

Json to_json(const IterationCounts &iterations);
Json to_json(const RunRecord &record);
RunRecord record_from(const Json &json);

/// The values that bear on the solution, by "Section/Key".
Json solution_parameters(const Parameters &all);

/// Those of the run that has stored these values.
Rules rules_of(const Json &stored_parameters);

/// The keys that both have, with different values, and the boundary conditions, species and
/// reactions that only one has. Other keys may come with a later version.
std::vector<std::string> changed_parameters(const Json &before, const Json &now);

/// Whether these keys change the problem, and not only how far or how well it is solved.
bool changes_the_data(const std::vector<std::string> &keys);

} // namespace bulksurf
