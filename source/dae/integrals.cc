#include <bulksurf/base/point_conversion.h>
#include <bulksurf/dae/integrals.h>
#include <bulksurf/expressions/point_function.h>
#include <bulksurf/spaces/cell_values.h>

namespace bulksurf {
namespace {

template <int dim, int spacedim>
class WeakLoadIntegral {
public:
  WeakLoadIntegral(const Space<dim, spacedim> &space, const WeakLoad &load)
      : space(space), values(space, space.quadrature()),
        function({load.value, load.normal_flux[0], load.normal_flux[1], load.normal_flux[2],
                  load.flux[0], load.flux[1], load.flux[2]}),
        result(space.nodes().zero) {}

  static Forcing as_forcing(const std::shared_ptr<WeakLoadIntegral> &integral,
                            const Selection *trace) {
    return {[integral, trace](Vector &r, double t) {
      if (trace != nullptr)
        trace->add(r, integral->at(t));
      else
        r += integral->at(t);
    }};
  }

private:
  const Vector &at(double t) {
    if (std::exchange(time_of_result, t) != t) {
      function.set_time(t);
      result = 0;
      for (const auto &cell : space.dofs().active_cell_iterators())
        if (!cell->is_artificial())
          add_cell(cell);
    }
    return result;
  }

  void add_cell(const typename Space<dim, spacedim>::Cell &cell) {
    values.reinit(cell);
    space.get_dofs(cell, dofs);
    double *rows = result.begin();
    for (unsigned int q = 0; q < values.n_points(); ++q) {
      values.move_to(q);
      const double *f = function(values.position(), cell->material_id());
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

template <int dim, int spacedim>
Forcing integrate_weak_load(const Space<dim, spacedim> &space, const WeakLoad &load,
                            const Selection *trace) {
  using Integral = WeakLoadIntegral<dim, spacedim>;
  return Integral::as_forcing(std::make_shared<Integral>(space, load), trace);
}

template <int dim>
double l2_distance(const Space<dim> &space, const Vector &u, const Expression &exact, double t) {
  const Vector ghosted = space.with_ghosts(u);
  SquaredDistance distance(exact, t);
  CellValues<dim> values(space, space.quadrature(1));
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

template Forcing integrate_weak_load(const Space<2> &, const WeakLoad &, const Selection *);
template Forcing integrate_weak_load(const Space<3> &, const WeakLoad &, const Selection *);
template Forcing integrate_weak_load(const Space<1, 2> &, const WeakLoad &, const Selection *);
template Forcing integrate_weak_load(const Space<2, 3> &, const WeakLoad &, const Selection *);
template double l2_distance(const Space<2> &, const Vector &, const Expression &, double);
template double l2_distance(const Space<3> &, const Vector &, const Expression &, double);

} // namespace bulksurf
