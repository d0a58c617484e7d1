#include <bulksurf/spaces/cell_basis.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_tools.h>

#include <algorithm>
#include <numeric>

namespace bulksurf {
namespace {

bool has_tensor_products(const Domain &domain) {
  return !domain.outline().simplex || domain.cells().n_directions() == 1;
}

} // namespace

void CellBasis::Table::append(const LineTable &factor) {
  to_points.push_back(factor);
  to_nodes.push_back(factor.transposed());
}

template <typename AnySpace>
void CellBasis::tabulate_simplex(const AnySpace &space, unsigned int points_across) {
  const auto rule = space.quadrature(points_across);
  point_weights = rule.get_weights();
  const auto table_of = [&](const auto &shape) {
    LineTable table{rule.size(), static_cast<unsigned int>(per_cell), {}};
    for (const auto &xi : rule.get_points())
      for (unsigned int i = 0; i < per_cell; ++i)
        table.entries.push_back(shape(i, xi));
    return table;
  };
  const auto &element = space.element();
  values.append(
      table_of([&](unsigned int i, const auto &xi) { return element.shape_value(i, xi); }));
  for (unsigned int d = 0; d < dim(); ++d)
    slopes[d].append(
        table_of([&](unsigned int i, const auto &xi) { return element.shape_grad(i, xi)[d]; }));
}

CellBasis::CellBasis(const Domain &domain, unsigned int points_across)
    : per_cell(domain.table().nodes_per_cell()), slopes(domain.cells().n_directions()) {
  if (!has_tensor_products(domain)) {
    domain.with_space([&](const auto &space) { tabulate_simplex(space, points_across); });
    return;
  }
  const LineRule rule = LineRule::gauss(points_across);
  const std::vector<double> nodes = line_nodes(domain.cells().degree());
  for (unsigned int d = 0; d < dim(); ++d) {
    values.append(LineTable::values(nodes, rule.points));
    for (unsigned int e = 0; e < dim(); ++e)
      slopes[e].append(d == e ? LineTable::slopes(nodes, rule.points) : values.to_points[0]);
    const std::vector<double> faster = std::exchange(point_weights, {});
    for (const double weight : rule.weights)
      for (const double other : faster)
        point_weights.push_back(weight * other);
  }
}

void CellBasis::apply(const Factors &factors, BatchValues<double> &numbers) {
  LineTables tables{};
  for (std::size_t d = 0; d < factors.size(); ++d)
    tables[d] = &factors[d];
  apply_tensor_product(tables, numbers, work);
}

void CellBasis::differentiate(const BatchValues<double> &nodal, BatchGradients &gradients) {
  for (unsigned int d = 0; d < dim(); ++d) {
    gradients[d].resize(std::max(gradients[d].size(), per_cell));
    std::copy_n(nodal.begin(), per_cell, gradients[d].begin());
    apply(slopes[d].to_points, gradients[d]);
  }
}

void CellBasis::add_divergence(BatchGradients &fluxes, BatchValues<double> &sums) {
  for (unsigned int d = 0; d < dim(); ++d) {
    apply(slopes[d].to_nodes, fluxes[d]);
    for (std::size_t i = 0; i < per_cell; ++i)
      for (std::size_t lane = 0; lane < batch_size; ++lane)
        sums[i][lane] += fluxes[d][i][lane];
  }
}

Rows batch_order(const Domain &domain) {
  const unsigned int degree = domain.cells().degree();
  const unsigned int dim = domain.cells().n_directions();
  if (has_tensor_products(domain))
    return dim == 1   ? dealii::FETools::lexicographic_to_hierarchic_numbering<1>(degree)
           : dim == 2 ? dealii::FETools::lexicographic_to_hierarchic_numbering<2>(degree)
                      : dealii::FETools::lexicographic_to_hierarchic_numbering<3>(degree);
  Rows order(domain.table().nodes_per_cell());
  std::iota(order.begin(), order.end(), 0);
  return order;
}

CellBatches::CellBatches(const Domain &domain)
    : constraints(domain.constraints()), cells{domain.cells().n_directions(),
                                               domain.cells().degree(),
                                               domain.cells().size(),
                                               domain.table().nodes_per_cell(),
                                               {}} {
  const Rows order = batch_order(domain);
  cells.indices.reserve(cells.n_batches() * batch_size * cells.per_cell);
  for (std::size_t cell = 0; cell < cells.n_batches() * batch_size; ++cell)
    for (const unsigned int node : order)
      cells.indices.push_back(constraints.index_of(std::min(cell, cells.n_cells - 1), node));
}

const Rows &CellBatches::batches_that_reach(const Rows &rows) const {
  if (last_reach && last_reach->first == rows)
    return last_reach->second;
  std::vector<bool> is_asked(constraints.n_owned());
  is_asked.resize(constraints.size(), true);
  for (const unsigned int row : rows)
    is_asked[row] = true;
  Rows &batches = last_reach.emplace(rows, Rows()).second;
  const std::size_t length = batch_size * cells.per_cell;
  for (std::size_t batch = 0; batch < cells.n_batches(); ++batch)
    if (const unsigned int *first = &cells.indices[batch * length];
        std::any_of(first, first + length, [&](unsigned int node) { return is_asked[node]; }))
      batches.push_back(batch);
  return batches;
}

} // namespace bulksurf
