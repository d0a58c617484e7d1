#include <bulksurf/expressions/evaluator.h>
#include <bulksurf/spaces/batch_geometry.h>
#include <bulksurf/spaces/l2_distance.h>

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

} // namespace

double l2_distance(const Domain &domain, const Vector &u, const Expression &exact, double t) {
  SquaredDistance distance(exact, t);
  const std::shared_ptr<const CellBatches> batches = domain.batches();
  const std::vector<double> local = domain.constraints().local_values(u);
  BatchGeometry geometry(domain, domain.cells().degree() + 2);
  BatchValues<double> values;
  for (std::size_t batch = 0; batch < geometry.n_batches(); ++batch) {
    const std::size_t count = geometry.select(batch);
    batches->cells.gather(batch, local.data(), values);
    geometry.basis().interpolate(values);
    for (std::size_t q = 0; q < geometry.n_points(); ++q)
      for (std::size_t lane = 0; lane < count; ++lane)
        distance.add(geometry.position(q, lane), geometry.material(lane), values[q][lane],
                     geometry.measure(q, lane));
  }
  return std::sqrt(dealii::Utilities::MPI::sum(distance.total(), domain.nodes().comm));
}

} // namespace bulksurf
