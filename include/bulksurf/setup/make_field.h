#pragma once

#include <bulksurf/dae/field.h>
#include <bulksurf/setup/places.h>

namespace bulksurf {

/// The field of a species, with its surface, its Dirichlet values and its boundary parts.
Field make_field(const SpeciesParameters &species, const SpeciesLayout &layout,
                 bool derives_sources, Places &places);

} // namespace bulksurf
