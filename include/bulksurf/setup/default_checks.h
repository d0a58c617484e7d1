#pragma once

#include <bulksurf/dae/field.h>
#include <bulksurf/parameters/problem_parameters.h>

namespace bulksurf {

/// Adds a warning for each default that is hardly what was meant, and for a Surface that is stated
/// but has no part.
void doubt_defaults(const SpeciesParameters &species, const Field &field,
                    std::vector<std::string> &warnings);

} // namespace bulksurf
