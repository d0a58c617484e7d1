#pragma once

#include <bulksurf/parameters/problem_parameters.h>

namespace bulksurf {

/// A basis of the sums of totals that no reaction changes, each as a weight for every species.
/// Those that no reaction touches have no part in them.
std::vector<std::vector<double>> conserved_totals(const ProblemParameters &problem);
/// The same from the factors of each reaction, for n species.
std::vector<std::vector<double>>
conserved_totals(std::size_t n, const std::vector<std::vector<double>> &reactions);

} // namespace bulksurf
