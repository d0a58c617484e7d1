#pragma once

#include <bulksurf/dae/field.h>
#include <bulksurf/parameters/problem_parameters.h>

namespace bulksurf {

/// Finds from the stated rates which fields stay positive, and which to eliminate at the nodes.
///
/// A field stays positive if its data are not negative, and no rate takes from it where it is 0
/// while the others that stay positive are so. Interval arithmetic must prove that, so a rate that
/// uses up what is not there remains visible.
void mark_kinetics(const ProblemParameters &problem, const Interval &period,
                   std::vector<Field> &fields);

} // namespace bulksurf
