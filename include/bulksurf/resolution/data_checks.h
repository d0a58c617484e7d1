#pragma once

#include <bulksurf/expressions/intervals.h>
#include <bulksurf/resolution/data_warnings.h>
#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// Checks a species' data that enter by their values at fixed points, and so may slip between them:
/// coefficients and Dirichlet values. `surface` is null if it has none. Coefficients that change
/// are taken at the `typical` values of t and the species.
void check_data(const SpeciesParameters &species, const SpeciesLayout &layout, const Domain &home,
                const Domain *surface, const Interval &period, const Scope &typical,
                DataWarnings &warnings);

/// A sentence for each formula that has a region or a peak far from the mesh, or one far larger
/// than it, as millimetres on a mesh in metres give.
std::vector<std::string> find_misplaced_formulas(const Nodes &bulk, ProblemParameters problem);

} // namespace bulksurf
