#pragma once

#include <bulksurf/base/position.h>
#include <bulksurf/expressions/expression.h>

namespace bulksurf {

/// The variable for a field at the start of the step. No input can have such a name.
inline std::string previous(const std::string &field) {
  return "previous " + field;
}

/// The names of the fields that it depends on: all its variables but t, x, y, z and material.
std::vector<std::string> fields_in(const Expression &expression);
/// These names, and then the other fields of the expressions.
std::vector<std::string> with_fields_of(std::vector<std::string> names,
                                        const std::vector<Expression> &expressions);

inline bool holds_field(const Expression &expression) {
  return !fields_in(expression).empty();
}

/// With each field in place of its previous value.
Expression without_lags(const Expression &expression);

struct PlaceAndTime {
  Position x;
  double t;
  unsigned int material = 0;
};

/// The source with every switch that makes it jump in a field, as a thermostat does, decided by the
/// previous solution: the implicit equation might otherwise have no root.
///
/// A switch stays implicit if, wherever it is seen to switch at the given places and times, the
/// source is continuous there, as if(u > 0, -u, 0) is.
Expression with_jumps_lagged(const Expression &source, const std::vector<PlaceAndTime> &samples);

} // namespace bulksurf
