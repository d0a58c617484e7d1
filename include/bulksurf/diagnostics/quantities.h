#pragma once

#include <bulksurf/output/statistics_file.h>
#include <bulksurf/setup/discretization.h>

namespace bulksurf {

/// The problem's quantities, by their names.
Columns measure_quantities(Discretization &discretization, double t, const Vector &u);

} // namespace bulksurf
