#include <bulksurf/forms/integrated_mass.h>

#include <fmt/format.h>

namespace bulksurf {

IntegratedMass::IntegratedMass(const CubeCells &cells, Formula density, const Options &options,
                               DataWarnings &warnings)
    : cells(cells), s(std::move(density)), options(options), warnings(warnings),
      adaptive(std::in_place, cells, s.expression, options.material),
      rule(cells.tensor_rule(LineRule::gauss((options.lumped ? 1 : 2) * cells.degree() + 1))),
      shapes(cells.shapes_at(rule)),
      input(cells.nodes().zero.locally_owned_elements(), cells.relevant_dofs(), cells.nodes().comm),
      output(input), sums(cells.nodes().zero) {}

template <typename Term>
void IntegratedMass::add_sums(Vector &to, double factor, const Term &term) {
  const std::size_t n = dofs_per_cell;
  output = 0;
  auto weight = point_weights.begin();
  for (const unsigned int *row = rows.data(); row != rows.data() + rows.size(); row += n)
    for (const double *shape = shapes.data(); shape != shapes.data() + shapes.size(); shape += n)
      term(*weight++, shape, row);
  output.compress(dealii::VectorOperation::add);
  std::transform(to.begin(), to.end(), output.begin(), to.begin(),
                 [&](double old, double sum) { return old + factor * sum; });
}

void IntegratedMass::set_time(double t) {
  if (!adaptive || std::exchange(time, t) == t)
    return;
  const AdaptiveIntegral::Result result =
      adaptive->integrate(t, moves() ? 1e-3 : 2e-4, options.scale);
  if (result.error > 0.01 * std::max(result.magnitude, options.scale))
    warnings.emplace(
        s.origin,
        fmt::format("{} is so fine that it cannot be integrated within 1 %: its amount lies "
                    "between {:.4g} and {:.4g}{}. Refine the mesh there, or state it more smoothly",
                    s.origin, result.amount - result.error, result.amount + result.error,
                    moves() ? fmt::format(" at t = {:.6g}", t) : ""));

  rows.clear();
  point_weights.clear();
  std::vector<dealii::types::global_dof_index> dofs;
  adaptive->fit_weights(rule, [&](std::size_t cell, const std::vector<double> &weights) {
    cells.get_dofs(cell, dofs);
    dofs_per_cell = dofs.size();
    for (const auto dof : dofs)
      rows.push_back(input.get_partitioner()->global_to_local(dof));
    point_weights.insert(point_weights.end(), weights.begin(), weights.end());
  });
  add_sums(sums = 0, 1, [&](double weight, const double *shape, const unsigned int *row) {
    for (std::size_t i = 0; i < dofs_per_cell; ++i)
      output.local_element(row[i]) += weight * shape[i];
  });
  if (!moves())
    adaptive.reset();
  if (options.lumped) {
    std::vector<unsigned int>().swap(rows);
    std::vector<double>().swap(point_weights);
  }
}

void IntegratedMass::vmult_add(Vector &to, double factor, const Vector &x) {
  if (options.lumped)
    return add_scaled(to, factor, sums, x);
  std::copy(x.begin(), x.end(), input.begin());
  input.update_ghost_values();
  add_sums(to, factor, [&](double weight, const double *shape, const unsigned int *row) {
    double value = 0;
    for (std::size_t i = 0; i < dofs_per_cell; ++i)
      value += shape[i] * input.local_element(row[i]);
    for (std::size_t i = 0; i < dofs_per_cell; ++i)
      output.local_element(row[i]) += weight * value * shape[i];
  });
}

void IntegratedMass::add_diagonal_to(Vector &diagonal) {
  if (options.lumped)
    diagonal += sums;
  else
    add_sums(diagonal, 1, [&](double weight, const double *shape, const unsigned int *row) {
      for (std::size_t i = 0; i < dofs_per_cell; ++i)
        output.local_element(row[i]) += weight * shape[i] * shape[i];
    });
}

} // namespace bulksurf
