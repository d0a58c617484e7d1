#pragma once

#include <bulksurf/parameters/parameter_reader.h>

namespace bulksurf {

/// Reads the subsections Table NAME and their files, so that later formulas may call them.
void read_tables(ParameterReader &reader, std::vector<std::string> &notices);

} // namespace bulksurf
