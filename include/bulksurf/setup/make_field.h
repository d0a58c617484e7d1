#pragma once

#include <bulksurf/dae/field.h>
#include <bulksurf/parameters/run_parameters.h>

namespace bulksurf {

/// The field u of the problem, with its surface, its Dirichlet values and its boundary parts.
Field make_field(const ProblemParameters &problem, const BoundaryLayout &layout,
                 const std::shared_ptr<const Domain> &bulk, const SolverParameters &solver);

bool uses_matrix_free(const SolverParameters &solver, unsigned int dim, bool simplex,
                      unsigned int degree);

} // namespace bulksurf
