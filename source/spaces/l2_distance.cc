#include <bulksurf/expressions/evaluator.h>
#include <bulksurf/spaces/cell_values.h>
#include <bulksurf/spaces/l2_distance.h>

#include <numeric>

namespace bulksurf {
namespace {

/// Sums weight (value - exact)² over points, which it collects into blocks for the evaluator.
class SquaredDistance {
public:
  SquaredDistance(const Expression &exact, double t)
      : evaluator({exact}, variables_named({"x", "y", "z", "material"}), Evaluator::block) {
    evaluator.set_time(t);
  }

  void add(const Position &x, unsigned int material, double value, double weight) {
    for (unsigned int i = 0; i < 4; ++i)
      evaluator.input(i)[n] = i < 3 ? x[i] : material;
    values[n] = value;
    weights[n] = weight;
    if (++n == Evaluator::block)
      total();
  }

  double total() {
    evaluator.evaluate();
    const double *exact = evaluator.output();
    for (; n > 0; --n)
      sum += weights[n - 1] * (values[n - 1] - exact[n - 1]) * (values[n - 1] - exact[n - 1]);
    return sum;
  }

private:
  Evaluator evaluator;
  std::array<double, Evaluator::block> values{}, weights{};
  std::size_t n = 0;
  double sum = 0;
};

template <int dim, int spacedim>
double distance_on(const Space<dim, spacedim> &space, const Vector &u, const Expression &exact,
                   double t) {
  const Vector ghosted = space.with_ghosts(u);
  SquaredDistance distance(exact, t);
  CellValues<dim, spacedim> values(space, space.quadrature(1));
  std::vector<dealii::types::global_dof_index> dofs;
  std::vector<double> local(space.element().n_dofs_per_cell());
  for (const auto &cell : space.owned_cells()) {
    const unsigned int material = cell->material_id();
    values.reinit(cell);
    space.get_dofs(cell, dofs);
    for (std::size_t i = 0; i < dofs.size(); ++i)
      local[i] =
          space.nodes().owns(dofs[i]) ? u.begin()[dofs[i] - space.nodes().first] : ghosted(dofs[i]);
    for (unsigned int q = 0; q < values.n_points(); ++q) {
      values.move_to(q);
      distance.add(values.position(), material,
                   std::inner_product(local.begin(), local.end(), values.shapes(), 0.0),
                   values.measure());
    }
  }
  return std::sqrt(dealii::Utilities::MPI::sum(distance.total(), space.nodes().comm));
}

} // namespace

double l2_distance(const Domain &domain, const Vector &u, const Expression &exact, double t) {
  return domain.with_space([&](const auto &space) { return distance_on(space, u, exact, t); });
}

} // namespace bulksurf
