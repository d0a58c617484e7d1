#pragma once

#include <bulksurf/run/job.h>

namespace bulksurf {

/// Validates the input and reports the size of its runs, without running them or writing a file.
void run_check(const Job &job);

} // namespace bulksurf
