#include <bulksurf/forms/integrated_mass.h>

#include <fmt/format.h>

namespace bulksurf {

IntegratedMass::IntegratedMass(const CubeCells &cells, Formula density, const Options &options,
                               DataWarnings &warnings)
    : MatrixFamily(cells.nodes().zero), cells(cells), s(std::move(density)), options(options),
      warnings(warnings), adaptive(std::in_place, cells, s.expression, options.material),
      rule(cells.tensor_rule(LineRule::gauss((options.lumped ? 1 : 2) * cells.degree() + 1))),
      shapes(cells.shapes_at(rule)), sums(zero()) {}

template <typename Term>
void IntegratedMass::add_sums(double *to, double factor, const Term &term) const {
  const NodeTable &table = cells.table();
  const Halo &halo = table.halo();
  std::vector<double> local(halo.size());
  auto weight = point_weights.begin();
  for (const unsigned int cell : reached)
    for (std::size_t k = 0; k < shapes.size(); k += table.nodes_per_cell())
      term(*weight++, &shapes[k], table.local_nodes(cell), local);
  halo.add_to_owners(local.data(), local.data() + halo.n_owned());
  std::transform(to, to + halo.n_owned(), local.begin(), to,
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

  reached.clear();
  point_weights.clear();
  adaptive->fit_weights(rule, [&](std::size_t cell, const std::vector<double> &weights) {
    reached.push_back(cell);
    point_weights.insert(point_weights.end(), weights.begin(), weights.end());
  });
  forget();
  if (!moves())
    adaptive.reset();
  if (!options.lumped)
    return;
  add_sums((sums = 0).begin(), 1,
           [n = cells.table().nodes_per_cell()](double weight, const double *shape,
                                                const unsigned int *node, auto &local) {
             for (std::size_t i = 0; i < n; ++i)
               local[node[i]] += weight * shape[i];
           });
  std::vector<double>().swap(point_weights);
}

void IntegratedMass::add_products(const SumProducts<double> &products,
                                  const Rows * /*rows*/) const {
  const Halo &halo = cells.table().halo();
  for (const auto &[result, factors, x] : products) {
    if (options.lumped) {
      for (std::size_t i = 0; i < sums.locally_owned_size(); ++i)
        result[i] += factors[mass_part] * sums.begin()[i] * x[i];
      continue;
    }
    std::vector<double> values(x, x + halo.n_owned());
    values.resize(halo.size());
    halo.fetch(x, values.data() + halo.n_owned());
    add_sums(result, factors[mass_part],
             [&, n = cells.table().nodes_per_cell()](double weight, const double *shape,
                                                     const unsigned int *node, auto &local) {
               double value = 0;
               for (std::size_t i = 0; i < n; ++i)
                 value += shape[i] * values[node[i]];
               for (std::size_t i = 0; i < n; ++i)
                 local[node[i]] += weight * value * shape[i];
             });
  }
}

void IntegratedMass::add_diagonal_to(Vector &diagonal, Part /*part*/) const {
  if (options.lumped)
    diagonal += sums;
  else
    add_sums(diagonal.begin(), 1,
             [n = cells.table().nodes_per_cell()](double weight, const double *shape,
                                                  const unsigned int *node, auto &local) {
               for (std::size_t i = 0; i < n; ++i)
                 local[node[i]] += weight * shape[i] * shape[i];
             });
}

} // namespace bulksurf
