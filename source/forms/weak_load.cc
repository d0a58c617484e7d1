#include <bulksurf/base/point_conversion.h>
#include <bulksurf/expressions/point_function.h>
#include <bulksurf/forms/weak_load.h>
#include <bulksurf/spaces/cell_values.h>

namespace bulksurf {
namespace {

/// The diagonal matrix of the integrals, which turns nodal values of 1 into the load.
template <int dim, int spacedim>
class WeakLoadIntegral : public LumpedMass {
public:
  WeakLoadIntegral(const Space<dim, spacedim> &space, const WeakLoad &load)
      : LumpedMass(space.nodes().zero), space(space), values(space, space.quadrature()),
        function({load.value, load.normal_flux[0], load.normal_flux[1], load.normal_flux[2],
                  load.flux[0], load.flux[1], load.flux[2]}),
        result(space.nodes().zero) {}

  void set_time(double t) override {
    if (std::exchange(time_of_result, t) == t)
      return;
    function.set_time(t);
    result = 0;
    for (const unsigned int cell : space.all_cells())
      add_cell(cell);
    set_weights(result);
  }

private:
  void add_cell(unsigned int cell) {
    values.reinit(cell);
    space.get_dofs(cell, dofs);
    double *rows = result.begin();
    for (unsigned int q = 0; q < values.n_points(); ++q) {
      values.move_to(q);
      const double *f = function(values.position(), space.material(cell));
      const double value = f[0] + (dim < spacedim ? dot({f[1], f[2], f[3]}, values.normal()) : 0);
      const dealii::Tensor<1, spacedim> flux = to_point<spacedim>({f[4], f[5], f[6]});
      const dealii::Tensor<1, spacedim> *gradients = values.gradients();
      for (unsigned int i = 0; i < dofs.size(); ++i)
        if (space.nodes().owns(dofs[i]))
          rows[dofs[i] - space.nodes().first] +=
              values.measure() * (value * values.shapes()[i] + flux * gradients[i]);
    }
  }

  const Space<dim, spacedim> &space;
  CellValues<dim, spacedim> values;
  PointFunction function;
  std::vector<dealii::types::global_dof_index> dofs;
  Vector result;
  std::optional<double> time_of_result;
};

} // namespace

std::shared_ptr<Load> integrate_weak_load(const Domain &domain, const WeakLoad &load,
                                          const std::string &origin) {
  const auto density = domain.with_space([&](const auto &space) -> std::shared_ptr<WeightedMass> {
    using Integral = decltype(WeakLoadIntegral(space, load));
    return std::make_shared<Integral>(space, load);
  });
  return std::make_shared<Load>(Formula{1, origin}, domain.nodes(), density);
}

} // namespace bulksurf
