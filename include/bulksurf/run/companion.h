#pragma once

#include <bulksurf/run/simulation.h>

namespace bulksurf {

/// A simulation that serves only to estimate the errors of another, and leaves no files.
struct Companion {
  Results results;
  PassRecord record;
  std::string reason_to_stop; ///< Empty if it has finished.
};

/// Runs it on the meshes of the plan, from its own checkpoint in that one's `directory` if there is
/// one.
Companion run_companion(const Job &job, const Case &run, const PassPlan &plan,
                        const MeshMaker &make_mesh, const Path &directory);

/// With half of a fixed step, or a tenth of the tolerance.
TimeParameters with_better_steps(TimeParameters time, double step);

/// From a simulation's summary.
PassRecord record_of(const Json &summary);

} // namespace bulksurf
