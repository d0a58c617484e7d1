#pragma once

#include <bulksurf/expressions/expression.h>

namespace bulksurf {

/// Whether the slope of a rate by one field changes with another, which may be the same.
bool mixes(const Expression &rate, const std::string &one, const std::string &other);

/// What the solvers take for a rate where a species that is never negative dips below 0.
///
/// The user's formula means nothing there, and may have a pole, a second root, or no value. So it
/// reads max(u, 0). A rate that takes the species away also goes on along its tangent at 0, which
/// fills the dip, unless its products would get a larger one. So no dip can grow.
struct Continuation {
  std::set<std::string> positive; ///< The fields that are never negative.
  /// With their initial values, by which they enter a tangent, or it would give their equations a
  /// pole. They stay as they are where the rate is linear in them.
  std::map<std::string, Expression> eliminated;
  std::map<std::string, double> factors; ///< By which the fields receive the rate.

  std::vector<std::string> fields_for(const Expression &rate) const;
  Expression operator()(const Expression &rate) const;
};

} // namespace bulksurf
