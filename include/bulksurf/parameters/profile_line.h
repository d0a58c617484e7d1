#pragma once

#include <bulksurf/parameters/parameter_reader.h>

namespace bulksurf {

/// The points that the keys Profile and Profile points of the present section ask for.
std::vector<std::vector<double>> read_profile(ParameterReader &reader);

} // namespace bulksurf
