#pragma once

#include <bulksurf/coarse_mesh/layout.h>
#include <bulksurf/output/log.h>

namespace bulksurf {

/// Prints the equations of a system as they are understood, and the totals that its reactions
/// conserve.
void report_equations(Log &log, const ProblemParameters &problem, const Layout &layout,
                      const Outline &mesh);

} // namespace bulksurf
