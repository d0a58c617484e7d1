#include <bulksurf/expressions/point_function.h>
#include <bulksurf/forms/weak_load.h>
#include <bulksurf/spaces/batch_geometry.h>
#include <bulksurf/spaces/cell_basis.h>

namespace bulksurf {
namespace {

/// The diagonal matrix of the integrals, which turns nodal values of 1 into the load.
class WeakLoadIntegral : public LumpedMass {
public:
  WeakLoadIntegral(const Domain &domain, const WeakLoad &load)
      : LumpedMass(domain.nodes().zero), domain(domain), batches(domain.batches()),
        geometry(domain, domain.cells().degree() + 1),
        function({load.value, load.normal_flux[0], load.normal_flux[1], load.normal_flux[2],
                  load.flux[0], load.flux[1], load.flux[2]}) {}

  void set_time(double t) override {
    if (std::exchange(time_of_weights, t) == t)
      return;
    function.set_time(t);
    std::vector<double> sums(domain.constraints().size());
    for (std::size_t batch = 0; batch < geometry.n_batches(); ++batch) {
      weigh(batch);
      geometry.basis().integrate(values);
      geometry.basis().add_divergence(fluxes, values);
      batches->cells.scatter(batch, values, sums.data());
    }
    Vector integrals = domain.nodes().zero;
    domain.constraints().add_to(integrals.begin(), 1, sums);
    set_weights(integrals);
  }

private:
  void weigh(std::size_t batch) {
    values.assign(geometry.n_points(), {});
    fluxes.fill(values);
    for (std::size_t lane = 0, count = geometry.select(batch); lane < count; ++lane)
      for (std::size_t q = 0; q < geometry.n_points(); ++q) {
        const double *f = function(geometry.position(q, lane), geometry.material(lane));
        const double dx = geometry.measure(q, lane);
        const double crossing =
            domain.is_bulk() ? 0 : dot({f[1], f[2], f[3]}, geometry.normal(q, lane));
        values[q][lane] = dx * (f[0] + crossing);
        const std::array<Position, 3> gradients = geometry.reference_gradients(q, lane);
        for (unsigned int d = 0; d < 3; ++d)
          fluxes[d][q][lane] = dx * dot(gradients[d], {f[4], f[5], f[6]});
      }
  }

  const Domain &domain;
  std::shared_ptr<const CellBatches> batches;
  BatchGeometry geometry;
  PointFunction function;
  BatchValues<double> values;
  BatchGradients fluxes;
  std::optional<double> time_of_weights;
};

} // namespace

std::shared_ptr<Load> integrate_weak_load(const Domain &domain, const WeakLoad &load,
                                          const std::string &origin) {
  return std::make_shared<Load>(Formula{1, origin}, domain.nodes(),
                                std::make_shared<WeakLoadIntegral>(domain, load));
}

} // namespace bulksurf
