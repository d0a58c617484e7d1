#pragma once

#include <bulksurf/parameters/problem_parameters.h>

namespace bulksurf {

/// The mistakes among a system's species, reactions and quantities that show without the mesh:
/// names that clash, and species that are used where they cannot live.
std::vector<std::string> find_mistakes(const ProblemParameters &problem);

} // namespace bulksurf
