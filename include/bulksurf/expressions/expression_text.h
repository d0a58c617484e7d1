#pragma once

#include <bulksurf/expressions/expression.h>

namespace bulksurf {

/// As it would be typed, with numbers to six digits. A very long one is cut off.
std::string to_text(const Expression &expression);

} // namespace bulksurf
