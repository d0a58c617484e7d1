#pragma once

#include <bulksurf/adaptivity/estimates.h>
#include <bulksurf/adaptivity/mesh_follower.h>
#include <bulksurf/parameters/parameters.h>
#include <bulksurf/stepping/integrator.h>

namespace bulksurf {

/// Refines the uniform mesh of a case.
using MeshMaker = std::function<std::shared_ptr<const Domain>(const Depths &, const SizeTest &)>;

/// What one pass solves with.
struct PassSettings {
  Depths depths; ///< A mesh that follows the solution is nowhere coarser.
  unsigned int degree = 1;
  double tolerance = 0; ///< Of automatic steps.
  Following following{};
  unsigned int coarsenings = 0; ///< Of the uniform mesh that the depths count from.

  /// The user's case with these.
  Case applied_to(Case run) const;
};

void to_json(nlohmann::json &json, const PassSettings &settings);
void from_json(const nlohmann::json &json, PassSettings &settings);

/// A line of the log and of summary.json.
struct PassRecord {
  unsigned long long unknowns = 0, cells = 0;
  unsigned int degree = 1, steps = 0;
  double seconds = 0;
  double worst_estimate = 0; ///< Against its scale; NaN if there is none.
  NLOHMANN_DEFINE_TYPE_INTRUSIVE(PassRecord, unknowns, cells, degree, steps, seconds,
                                 worst_estimate)
};

/// The pass that is running, and all that is kept of those before. A checkpoint stores it.
struct PassPlan {
  PassSettings settings, last_settings;
  std::vector<PassRecord> records;

  /// Of the last pass; there are no results if it has failed.
  Results results;
  Estimates estimates;
  std::vector<Indicators::Scale> scales;
  double indicated = 0;             ///< The sum of its indicators.
  double of_solution = 0;           ///< The same without the data.
  double of_faces = 0;              ///< How much a curved wall would be off, in any unit.
  bool is_finer_everywhere = false; ///< Than that one.
  bool was_no_finer = false;        ///< Whether its following mesh gained nothing.

  std::set<std::size_t> resolved_data; ///< See DataDefects.

  double h = 0; ///< The longest edge of the first pass, which a fixed step goes by.
  double second_unknowns = 0;
  Advice advice;
  std::vector<double> failures; ///< The times at which passes have failed.
  unsigned int stalls = 0;      ///< Passes in a row that have resolved all, and yet got no nearer.
  bool is_patched = false;      ///< Whether it was resumed with other data, and cannot be repeated.

  NLOHMANN_DEFINE_TYPE_INTRUSIVE_WITH_DEFAULT(PassPlan, settings, last_settings, records, results,
                                              estimates, scales, indicated, of_solution, of_faces,
                                              is_finer_everywhere, was_no_finer, resolved_data, h,
                                              second_unknowns, advice, failures, stalls, is_patched)
};

/// The degree of the second and all later passes.
unsigned int final_degree(const Parameters &parameters, const Case &run);

/// One degree below that, on the mesh as it is given. The second pass is then better in every cell,
/// at little cost.
PassSettings first_settings(const Parameters &parameters, const Case &run);

} // namespace bulksurf
