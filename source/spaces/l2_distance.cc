#include <bulksurf/base/point_conversion.h>
#include <bulksurf/expressions/evaluator.h>
#include <bulksurf/spaces/cell_batches.h>
#include <bulksurf/spaces/cell_values.h>
#include <bulksurf/spaces/l2_distance.h>

#include <algorithm>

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

/// A node's position and value, so that one sum gives both at a point.
using Sample = std::array<double, 4>;

template <int dim, int spacedim>
void add_simplices(SquaredDistance &distance, const Space<dim, spacedim> &space, const Vector &u) {
  const GhostedValues known = space.with_ghosts(u);
  CellValues<dim, spacedim> values(space, space.quadrature(1));
  std::vector<dealii::types::global_dof_index> dofs;
  std::vector<Sample> nodal(space.element().n_dofs_per_cell());
  for (const unsigned int cell : space.owned_cells()) {
    const unsigned int material = space.material(cell);
    values.reinit(cell);
    space.get_dofs(cell, dofs);
    for (std::size_t i = 0; i < dofs.size(); ++i) {
      const Position x = to_position(values.node(i));
      nodal[i] = {x[0], x[1], x[2], known(dofs[i])};
    }
    for (unsigned int q = 0; q < values.n_points(); ++q) {
      values.move_to(q);
      Sample sum{};
      const double *shape = values.shapes();
      for (const Sample &node : nodal)
        std::transform(
            sum.begin(), sum.end(), node.begin(), sum.begin(),
            [weight = *shape++](double so_far, double x) { return so_far + weight * x; });
      distance.add({sum[0], sum[1], sum[2]}, material, sum[3], values.measure());
    }
  }
}

void add_hypercubes(SquaredDistance &distance, const Domain &domain, const Vector &u) {
  const std::shared_ptr<const CellBatches> batches = domain.batches();
  const std::vector<double> known = batches->halo.local_values(u);
  BatchGeometry geometry(domain, *batches, batches->cells.degree + 2);
  for (std::size_t batch = 0; batch < batches->cells.n_batches(); ++batch) {
    const std::size_t count = geometry.select(batch);
    const BatchValues<double> &values = geometry.interpolate(known);
    for (std::size_t q = 0; q < geometry.n_points(); ++q)
      for (std::size_t lane = 0; lane < count; ++lane)
        distance.add(geometry.position(q, lane), geometry.material(lane), values[q][lane],
                     geometry.measure(q, lane));
  }
}

} // namespace

double l2_distance(const Domain &domain, const Vector &u, const Expression &exact, double t) {
  SquaredDistance distance(exact, t);
  if (domain.outline().simplex)
    domain.with_space([&](const auto &space) { add_simplices(distance, space, u); });
  else
    add_hypercubes(distance, domain, u);
  return std::sqrt(dealii::Utilities::MPI::sum(distance.total(), domain.nodes().comm));
}

} // namespace bulksurf
