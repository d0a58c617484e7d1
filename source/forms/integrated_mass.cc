#include <bulksurf/forms/integrated_mass.h>

#include <fmt/format.h>

namespace bulksurf {

IntegratedMass::IntegratedMass(const Domain &domain, Formula density, const Options &options,
                               DataWarnings &warnings)
    : MatrixFamily(domain.nodes().zero), domain(domain), s(std::move(density)), options(options),
      warnings(warnings), adaptive(std::in_place, domain.cells(), s.expression, options.material),
      rule(domain.cells().tensor_rule(
          LineRule::gauss((options.lumped ? 1 : 2) * domain.cells().degree() + 1))),
      shapes(domain.cells().shapes_at(rule)) {
  if (options.lumped)
    lumped.emplace(zero());
}

template <typename Term>
void IntegratedMass::add_sums(double *to, double factor, const Term &term,
                              Constraints::Weights kind) const {
  const Constraints &constraints = domain.constraints();
  std::vector<double> local(constraints.size());
  Rows nodes(domain.table().nodes_per_cell());
  auto weight = point_weights.begin();
  for (const unsigned int cell : reached) {
    for (unsigned int i = 0; i < nodes.size(); ++i)
      nodes[i] = constraints.index_of(cell, i);
    for (std::size_t k = 0; k < shapes.size(); k += nodes.size())
      term(*weight++, &shapes[k], nodes, local);
  }
  constraints.add_to(to, factor, local, kind);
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
  if (!lumped)
    return;
  Vector sums = zero();
  add_sums(sums.begin(), 1, [](double weight, const double *shape, const Rows &node, auto &local) {
    for (std::size_t i = 0; i < node.size(); ++i)
      local[node[i]] += weight * shape[i];
  });
  lumped->set_weights(sums);
  std::vector<double>().swap(point_weights);
}

void IntegratedMass::add_products(const SumProducts<double> &products,
                                  const Rows * /*rows*/) const {
  const std::size_t n_owned = domain.nodes().positions.size();
  for (const auto &[result, factors, x] : products) {
    std::vector<double> values(x, x + n_owned);
    values.resize(domain.constraints().size());
    domain.constraints().distribute(x, values.data() + n_owned);
    add_sums(result, factors[mass_part],
             [&](double weight, const double *shape, const Rows &node, auto &local) {
               double value = 0;
               for (std::size_t i = 0; i < node.size(); ++i)
                 value += shape[i] * values[node[i]];
               for (std::size_t i = 0; i < node.size(); ++i)
                 local[node[i]] += weight * value * shape[i];
             });
  }
}

void IntegratedMass::add_diagonal_to(Vector &diagonal, Part /*part*/) const {
  add_sums(
      diagonal.begin(), 1,
      [](double weight, const double *shape, const Rows &node, auto &local) {
        for (std::size_t i = 0; i < node.size(); ++i)
          local[node[i]] += weight * shape[i] * shape[i];
      },
      Constraints::Weights::squares);
}

} // namespace bulksurf
