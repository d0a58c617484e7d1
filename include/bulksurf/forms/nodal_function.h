#pragma once

#include <bulksurf/expressions/evaluator.h>
#include <bulksurf/expressions/switches.h>
#include <bulksurf/spaces/nodes.h>

#include <optional>

namespace bulksurf {

/// An expression in t, x, y, z, material and u at this rank's nodes, or at some of them.
///
/// Work is done as rarely as it can be: what does not depend on u once for each time, and what is
/// costly and does not depend on t once for all.
class NodalFunction {
public:
  NodalFunction(const Formula &formula, const Nodes &nodes,
                std::optional<Rows> rows = std::nullopt);

  bool depends_on_solution() const { return uses_solution(formula.expression); }
  bool lags() const { return formula.expression.depends_on(previous_solution); }

  /// What the lagged switches go by from now on. Until then they go by u.
  void set_previous(const Vector &u) { previous.assign(u.begin(), u.end()); }
  double previous_at(std::size_t row, double u) const {
    return previous.empty() ? u : previous[row];
  }

  /// Sets its rows of `values`. `u` may be null if it is not used.
  void evaluate(Vector &values, double t, const Vector *u = nullptr);

  /// As evaluate(); a value that is not finite is an InputError, on this rank alone, that names
  /// the formula and the place.
  void evaluate_checked(Vector &values, double t, const Vector *u = nullptr);

private:
  std::size_t size() const { return rows ? rows->size() : nodes.positions.size(); }
  std::size_t row(std::size_t i) const { return rows ? (*rows)[i] : i; }

  /// One value for each of its nodes.
  const std::vector<double> &compute(double t, const double *u);

  Formula formula;
  const Nodes &nodes;
  std::optional<Rows> rows;
  std::vector<Expression> stored_parts;
  std::vector<NodalFunction> parts;
  Evaluator evaluator;
  std::vector<double> previous;
  std::vector<double> results;
  std::optional<double> time_of_results;
};

} // namespace bulksurf
