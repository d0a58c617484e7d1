#pragma once

#include <bulksurf/expressions/evaluator.h>
#include <bulksurf/forms/nodal_function.h>

namespace bulksurf {

/// Keeps the steps of Newton's method from passing a pole of a source g, or the end of its domain.
///
/// With s and m a node's diagonal entries of the system and of M°, the linearised step d promises
/// a change of (s - m g') d in s u - m g(u). At a node whose step passes a singular point, u goes
/// only as far as it takes to keep that promise with the true g.
class StepLimiter {
public:
  /// For steps in the field `own` of those that the source reads, while the others stand still.
  StepLimiter(const Formula &source, const std::vector<std::string> &fields, std::size_t own,
              const std::vector<Expression> &singular_sides, const Nodes &nodes,
              const std::optional<Rows> &rows);

  /// The rows at which the step passes a singular point.
  Rows find_crossings(double t, FieldValues from, const Vector &to);

  struct Node {
    unsigned int row;
    std::vector<double> values; ///< Of each field: now, and at the start of the time step.
    double s, m;
  };

  /// Where the step from `from` to `to` should end.
  double shorten(double t, const Node &node, double from, double to);

private:
  /// Returns g, and leaves the other outputs in the evaluator.
  double evaluate(double u);
  std::vector<double> sides_at(double u);

  const Nodes &nodes;
  std::size_t own;
  std::vector<NodalFunction> parts;
  Evaluator evaluator; ///< Of g, its slope, and the sides.
  Vector before, after;
};

} // namespace bulksurf
