#include <bulksurf/diagnostics/table_check.h>
#include <bulksurf/expressions/switches.h>
#include <bulksurf/expressions/table.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {
namespace {

/// For each call of a table, the condition on which its value is used.
std::map<Expression, Expression> find_lookups(const Expression &formula) {
  std::set<Expression> parts;
  formula.visit([&](const Expression &e) { return !e.is_smooth() && parts.insert(e).second; });
  std::map<Expression, Expression> conditions{{formula, 1}};
  std::map<Expression, Expression> found;
  for (auto e = parts.rbegin(); e != parts.rend(); ++e) { // each comes before its arguments
    const Expression is_used = conditions[*e];
    const std::vector<Expression> &x = e->arguments();
    if (table_of(*e) != nullptr)
      found[*e] = is_used;
    for (std::size_t k = 0; k < x.size(); ++k) {
      Expression guard = 1;
      if (e->name() == "if" && k > 0)
        guard = Expression::call(k == 1 ? "!=" : "==", {x[0], 0});
      else if (e->name() == "*" && is_condition(x[1 - k]))
        guard = x[1 - k];
      conditions[x[k]] =
          Expression::call("||", {conditions[x[k]], Expression::call("&&", {is_used, guard})});
    }
  }
  return found;
}

} // namespace

TableCheck::TableCheck(const std::vector<PlacedFormula> &formulas, Dae &dae, Warnings &warnings)
    : warnings(warnings) {
  for (const PlacedFormula &placed : formulas)
    for (const auto &[call, is_taken] : find_lookups(placed.formula.expression))
      add(placed, call, is_taken, dae);
}

void TableCheck::add(const PlacedFormula &placed, const Expression &call,
                     const Expression &is_taken, Dae &dae) {
  const Table &table = *table_of(call);
  if (table.holds_its_ends())
    return;
  const Expression &argument = call.arguments()[0];
  // The solution has its errors, and a curved boundary its gaps.
  const double share = holds_field(argument) || coordinates_of(argument) != 0 ? 1e-3 : 1e-9;
  for (const double side : {-1, 1}) {
    const Expression reach = Expression::call("if", {is_taken, side * argument, -HUGE_VAL});
    const std::vector<std::string> names = fields_in(reach);
    Lookup &lookup =
        lookups.emplace_back(Lookup{table,
                                    placed.formula.origin,
                                    side,
                                    share * table.domain().width(),
                                    {{reach, ""}, placed.domain->nodes(), placed.rows, names},
                                    {}});
    for (const std::string &name : names)
      lookup.arguments.push_back(
          &dae.placed().find(name, *placed.domain, placed.formula.origin).in);
  }
}

void TableCheck::observe(double t, const Vector &u, const Vector &errors) {
  const auto shifted = [&](double shift) {
    Vector result = u;
    combine(result, {{1, &u}, {shift, &errors}});
    return result;
  };

  for (Lookup &lookup : lookups) {
    const auto reach_of = [&](const Vector &state) {
      FieldValues values;
      for (Selection *argument : lookup.arguments)
        values.push_back(&argument->view(state));
      return lookup.reach.largest(t, values);
    };
    const Interval rows = lookup.table.domain();
    const double end = lookup.side * (lookup.side < 0 ? rows.low : rows.high) + lookup.slack;
    if (const double reach = reach_of(u);
        reach > end && reach_of(shifted(-1)) > end && reach_of(shifted(1)) > end)
      warnings.fail(
          fmt::format("table {} {}", lookup.table.name(), lookup.side),
          fmt::format("at t = {0:.6g}, {1} reads the table {2} at {3:.6g}, beyond its rows from "
                      "{4:.6g} to {5:.6g}. Check its units, extend it, or set Table {2}/Outside = "
                      "hold to keep its end values",
                      t, lookup.origin, lookup.table.name(), lookup.side * reach, rows.low,
                      rows.high));
  }
}

} // namespace bulksurf
