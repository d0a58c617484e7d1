#pragma once

#include <bulksurf/run/job.h>

namespace bulksurf {

/// Runs all simulations of a study, and tabulates them.
void run_study(const Job &job);

} // namespace bulksurf
