#pragma once

#include <bulksurf/dae/term.h>
#include <bulksurf/parameters/run_parameters.h>
#include <bulksurf/resolution/boundary_gap.h>

namespace bulksurf {

/// The sources and flux conditions of the problem, as terms that its field u receives.
std::vector<Term> make_terms(const ProblemParameters &problem, const BoundaryLayout &layout,
                             const Field &u, const SolverParameters &solver, const Interval &period,
                             BoundaryGaps &gaps, Doubts &doubts);

} // namespace bulksurf
