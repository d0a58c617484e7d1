#pragma once

#include <bulksurf/coarse_mesh/layout.h>
#include <bulksurf/parameters/problem_parameters.h>
#include <bulksurf/setup/places.h>

namespace bulksurf {

/// Gives a start to the search for a steady state, for each species that has no initial value and
/// for which 0 would be a bad one: a coefficient reads it, or a rate has no value there. The start
/// is the mean of its Dirichlet values, or else of the values at which its fluxes vanish.
void guess_steady_values(ProblemParameters &problem, const Layout &layout, Places &places,
                         double t);

} // namespace bulksurf
