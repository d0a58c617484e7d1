#pragma once

#include <bulksurf/expressions/evaluator.h>
#include <bulksurf/expressions/switches.h>
#include <bulksurf/spaces/domain.h>
#include <bulksurf/spaces/nodes.h>

#include <optional>

namespace bulksurf {

/// The values of some fields at the nodes of one domain.
using FieldValues = std::vector<const Vector *>;

/// x, y, z, material, each field and its twin, and then the parts.
enum PointInput : std::size_t { material_input = 3, first_field_input };
std::vector<Expression> point_inputs(const std::vector<std::string> &fields,
                                     std::string (*twin)(const std::string &),
                                     const std::vector<Expression> &parts = {});

/// An expression in t, x, y, z, material and some fields, at this rank's nodes or at some of them.
///
/// Its costly parts are stored if they change less often than the whole: those that depend on no
/// field for each time, and those that do not depend on t once for all.
class NodalFunction {
public:
  /// `fields` names the FieldValues that it will be given.
  NodalFunction(const Formula &formula, const Nodes &nodes, std::optional<Rows> rows = std::nullopt,
                std::vector<std::string> fields = {"u"});

  /// Whether it has switches that go by the previous value of a field.
  bool lags() const { return has_lags; }
  /// What the lagged switches go by from now on. Until then they go by the present values.
  void set_previous(const FieldValues &u);
  double previous_at(std::size_t field, std::size_t row, double value) const {
    return earlier.empty() ? value : earlier[field][row];
  }

  /// Whether it has the same values at these two times, whatever the fields.
  bool is_alike_at(double t, double other) const {
    return !uses_fields && (t == other || !formula.expression.depends_on("t"));
  }

  /// Sets its rows of `values`. `u` may be empty if it is not used.
  void evaluate(Vector &values, double t, const FieldValues &u = {});

  /// As evaluate(); a value that is not finite is an InputError, on this rank alone, that names
  /// the formula and the place.
  void evaluate_checked(Vector &values, double t, const FieldValues &u = {});

  /// The largest finite value on any rank, or the lowest double if there is none.
  double largest(double t = 0, const FieldValues &u = {});

private:
  std::size_t size() const { return rows ? rows->size() : nodes.positions.size(); }
  std::size_t row(std::size_t i) const { return rows ? (*rows)[i] : i; }

  /// Calls take(start, n, values) for one run of its nodes after the other.
  template <typename Take>
  void compute(double t, const FieldValues &u, const Take &take);
  /// Of a stored part: one value for each of its nodes.
  const std::vector<double> &stored_at(double t);

  Formula formula;
  const Nodes &nodes;
  std::optional<Rows> rows;
  std::vector<std::string> fields;
  bool uses_fields, has_lags;
  std::vector<Expression> stored_parts;
  std::vector<NodalFunction> parts;
  Evaluator evaluator;
  std::vector<std::vector<double>> earlier;
  std::vector<double> results;
  std::optional<double> time_of_results;
};

/// A node between materials has a value for each. This gives the expression for each material with
/// its rows, or if they are all alike, once for all rows.
std::vector<std::pair<Expression, std::optional<Rows>>> by_material(const Expression &expression,
                                                                    const Domain &domain);

} // namespace bulksurf
