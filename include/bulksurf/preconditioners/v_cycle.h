#pragma once

#include <bulksurf/preconditioners/level.h>
#include <bulksurf/solvers/linear_system.h>

namespace bulksurf {

/// One V-cycle as the preconditioner of a matrix, of which the levels have `scale` times the
/// entries.
template <typename Number>
Preconditioner make_v_cycle(std::vector<Level<Number>> levels, double scale);

} // namespace bulksurf
