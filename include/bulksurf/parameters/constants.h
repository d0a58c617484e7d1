#pragma once

#include <bulksurf/expressions/expression_parser.h>

#include <string>
#include <vector>

namespace bulksurf {

/// The values of "k = 1/3, w = 2*pi*k". The constants may use each other in any order. One with
/// a mistake gets the value 1, so that its uses cause no further complaints.
Scope evaluate_constants(const std::string &definitions, std::vector<std::string> &mistakes);

std::vector<std::string> names_of_constants(const std::string &definitions);

/// Gives one constant another value. Returns whether there is one of that name.
bool redefine_constant(std::string &definitions, const std::string &name, const std::string &value);

} // namespace bulksurf
