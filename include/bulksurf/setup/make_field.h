#pragma once

#include <bulksurf/dae/field.h>
#include <bulksurf/resolution/data_warnings.h>
#include <bulksurf/setup/places.h>

namespace bulksurf {

/// The field of a species, with its surface, its Dirichlet values and its boundary parts.
Field make_field(const SpeciesParameters &species, const SpeciesLayout &layout,
                 const ProblemParameters &problem, double start, Places &places,
                 DataWarnings &warnings);

/// Each species' initial value in the middle of the first cell.
Scope typical_values(const ProblemParameters &problem, const Outline &mesh, double start);

} // namespace bulksurf
