#pragma once

#include <bulksurf/expressions/expression.h>

namespace bulksurf {

/// The variable for how much a field varies around a point. No input can have such a name.
inline std::string spread(const std::string &field) {
  return "spread " + field;
}

/// The expression with each jump in a field replaced by its mean over the field's spread.
///
/// At a quadrature point that is the share of its surroundings which lies beyond the jump. Unlike
/// the jump it is continuous, so an implicit step has a solution.
Expression with_jumps_smeared(const Expression &expression);

} // namespace bulksurf
