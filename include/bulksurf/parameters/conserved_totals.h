#pragma once

#include <bulksurf/parameters/problem_parameters.h>

namespace bulksurf {

/// A basis of the sums of totals that no reaction changes, each as a weight for every species.
/// Those that no reaction touches have no part in them.
std::vector<std::vector<double>> conserved_totals(const ProblemParameters &problem);

} // namespace bulksurf
