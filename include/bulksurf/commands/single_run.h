#pragma once

#include <bulksurf/run/job.h>

namespace bulksurf {

/// Runs the one simulation of the input.
void run_single(const Job &job);

} // namespace bulksurf
