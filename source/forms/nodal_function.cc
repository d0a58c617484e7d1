#include <bulksurf/base/errors.h>
#include <bulksurf/expressions/operations.h>
#include <bulksurf/forms/nodal_function.h>

#include <deal.II/base/mpi.h>

#include <fmt/format.h>

#include <cmath>
#include <limits>

namespace bulksurf {
namespace {

/// Roughly, in multiplications.
unsigned int cost_of(const Expression &expression) {
  unsigned int cost = 0;
  expression.visit([&](const Expression &e) {
    if (!e.arguments().empty())
      cost += find_operation(e.name())->is_function() ? 8 : 1;
    return true;
  });
  return cost;
}

/// The largest subexpressions that change less often than the whole and are worth their memory.
std::vector<Expression> parts_to_store(const Expression &expression) {
  constexpr std::size_t most = 6;
  const auto changes = [uses_fields = holds_field(expression)](const Expression &e) {
    return uses_fields ? holds_field(e) : e.depends_on("t");
  };
  std::vector<Expression> parts;
  if (changes(expression))
    expression.visit([&](const Expression &e) {
      const bool varies_in_space = e.variables().size() > (e.depends_on("t") ? 1 : 0);
      if (!changes(e) && varies_in_space && cost_of(e) >= 8)
        parts.push_back(e);
      return changes(e);
    });
  std::stable_sort(parts.begin(), parts.end(),
                   [](const auto &a, const auto &b) { return cost_of(a) > cost_of(b); });
  parts.resize(std::min(parts.size(), most));
  return parts;
}

} // namespace

std::vector<Expression> point_inputs(const std::vector<std::string> &fields,
                                     std::string (*twin)(const std::string &),
                                     const std::vector<Expression> &parts) {
  std::vector<std::string> names{"x", "y", "z", "material"};
  for (const std::string &field : fields)
    names.insert(names.end(), {field, twin(field)});
  std::vector<Expression> inputs = variables_named(names);
  inputs.insert(inputs.end(), parts.begin(), parts.end());
  return inputs;
}

NodalFunction::NodalFunction(const Formula &formula, const Nodes &nodes, std::optional<Rows> rows,
                             std::vector<std::string> fields)
    : formula(formula), nodes(nodes), rows(std::move(rows)), fields(std::move(fields)),
      uses_fields(holds_field(formula.expression)),
      has_lags(std::any_of(this->fields.begin(), this->fields.end(),
                           [&](const std::string &field) {
                             return formula.expression.depends_on(previous(field));
                           })),
      stored_parts(parts_to_store(formula.expression)),
      evaluator({formula.expression}, point_inputs(this->fields, previous, stored_parts),
                Evaluator::block) {
  for (const Expression &part : stored_parts)
    parts.emplace_back(Formula{part, formula.origin}, nodes, this->rows);
}

void NodalFunction::set_previous(const FieldValues &u) {
  earlier.resize(has_lags ? u.size() : 0);
  for (std::size_t k = 0; k < earlier.size(); ++k)
    earlier[k].assign(u[k]->begin(), u[k]->end());
}

template <typename Take>
void NodalFunction::compute(double t, const FieldValues &u, const Take &take) {
  std::vector<const double *> part_values;
  for (NodalFunction &part : parts)
    part_values.push_back(part.stored_at(t).data());

  evaluator.set_time(t);
  for (std::size_t start = 0; start < size(); start += Evaluator::block) {
    const std::size_t n = std::min<std::size_t>(Evaluator::block, size() - start);
    for (unsigned int d = 0; d < 3; ++d)
      evaluator.supply(d, start, n, [&](std::size_t i) { return nodes.positions[row(i)][d]; });
    evaluator.supply(material_input, start, n,
                     [&](std::size_t i) { return nodes.materials[row(i)]; });
    for (std::size_t k = 0; k < u.size(); ++k) {
      const double *field = u[k]->begin();
      evaluator.supply(first_field_input + 2 * k, start, n,
                       [&](std::size_t i) { return field[row(i)]; });
      evaluator.supply(first_field_input + 2 * k + 1, start, n,
                       [&](std::size_t i) { return previous_at(k, row(i), field[row(i)]); });
    }
    for (std::size_t k = 0; k < parts.size(); ++k)
      evaluator.supply(first_field_input + 2 * fields.size() + k, start, n,
                       [&](std::size_t i) { return part_values[k][i]; });
    evaluator.evaluate();
    take(start, n, evaluator.output());
  }
}

const std::vector<double> &NodalFunction::stored_at(double t) {
  if (!time_of_results || !is_alike_at(t, *time_of_results)) {
    results.resize(size());
    compute(t, {}, [&](std::size_t start, std::size_t n, const double *block) {
      std::copy_n(block, n, &results[start]);
    });
    time_of_results = t;
  }
  return results;
}

void NodalFunction::evaluate(Vector &values, double t, const FieldValues &u) {
  compute(t, u, [&, out = values.begin()](std::size_t start, std::size_t n, const double *block) {
    for (std::size_t i = 0; i < n; ++i)
      out[row(start + i)] = block[i];
  });
}

void NodalFunction::evaluate_checked(Vector &values, double t, const FieldValues &u) {
  evaluate(values, t, u);
  for (std::size_t i = 0; i < size(); ++i) {
    if (std::isfinite(values.begin()[row(i)]))
      continue;
    std::string where;
    for (std::size_t k = 0; uses_fields && k < fields.size(); ++k)
      where +=
          fmt::format("{} {} = {:.6g},", k == 0 ? ", where" : "", fields[k], u[k]->begin()[row(i)]);
    throw InputError(fmt::format("{}: the value at {} and t = {:.6g}{} is not finite",
                                 formula.origin, to_text(nodes.positions[row(i)]), t, where));
  }
}

double NodalFunction::largest(double t, const FieldValues &u) {
  double largest = std::numeric_limits<double>::lowest();
  compute(t, u, [&](std::size_t /*start*/, std::size_t n, const double *block) {
    for (std::size_t i = 0; i < n; ++i)
      largest = std::isfinite(block[i]) ? std::max(largest, block[i]) : largest;
  });
  return dealii::Utilities::MPI::max(largest, nodes.comm);
}

std::vector<std::pair<Expression, std::optional<Rows>>> by_material(const Expression &expression,
                                                                    const Domain &domain) {
  if (!expression.depends_on("material"))
    return {{expression, std::nullopt}};
  std::vector<std::pair<Expression, std::optional<Rows>>> parts;
  for (const unsigned int id : domain.outline().material_ids)
    parts.emplace_back(expression.substitute({{"material", static_cast<double>(id)}}),
                       material_nodes(domain, std::optional(id)).rows);
  return parts;
}

} // namespace bulksurf
