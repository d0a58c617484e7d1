#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/dae/dae.h>
#include <bulksurf/forms/coefficients.h>

#include <limits>

namespace bulksurf {

std::vector<double> maxima(const Nodes &nodes, const std::vector<Expression> &expressions) {
  PointFunction function(expressions);
  std::vector<double> largest(expressions.size(), std::numeric_limits<double>::lowest());
  for (std::size_t i = 0; i < nodes.positions.size(); ++i) {
    const double *values = function(nodes.positions[i], nodes.materials[i]);
    for (std::size_t k = 0; k < largest.size(); ++k)
      if (std::isfinite(values[k]))
        largest[k] = std::max(largest[k], values[k]);
  }
  dealii::Utilities::MPI::max(largest, nodes.comm, largest);
  return largest;
}

namespace {

double find_growth_rate(const Nodes &nodes, const EquationParameters &equation) {
  return std::max(maxima(nodes, {-equation.decay.expression / equation.capacity.expression})[0],
                  0.0);
}

} // namespace

Dae::Dae(const Level &level, const ProblemParameters &problem, SolverParameters solver)
    : problem(problem), level(level), trace(level.trace),
      bulk(level.bulk_nodes, *level.bulk, problem.bulk.capacity),
      surface(level.surface_nodes, *level.surface, problem.surface.capacity),

      growth_rate(std::max(find_growth_rate(level.bulk_nodes, problem.bulk),
                           find_growth_rate(level.surface_nodes, problem.surface))),
      solver(std::move(solver)) {}

bool Dae::surface_has_capacity() const {
  Vector diagonal = surface.nodes.zero;
  surface.forms.add_diagonal_to(diagonal, Form::of_capacity());
  return has_surface() && diagonal.min() > 0;
}

void Dae::add_capacity_product(Vector &result, const Vector &u) const {
  Vector p = surface.nodes.zero;
  Vector product = p;
  trace.extract(p, u);
  bulk.forms.vmult_add(result, Form::of_capacity(), u, nullptr);
  surface.forms.vmult(product, Form::of_capacity(), p);
  trace.add(result, product);
}

Vector Dae::mass_weights() const {
  Vector weights = bulk.nodes.zero;
  Vector ones = weights;
  add_capacity_product(weights, ones = 1);
  return weights;
}

void Dae::impose_dirichlet(double t, Vector &u) {
  if (!dirichlet_values.empty())
    fail_together(bulk.nodes.comm, [&] {
      for (NodalFunction &values : dirichlet_values)
        values.evaluate_checked(u, t);
    });
}

void Dae::decide_switches(const Vector &u) {
  Vector p = surface.nodes.zero;
  trace.extract(p, u);
  for (Load &load : bulk.loads)
    load.decide_switches(u);
  for (Load &load : surface.loads)
    load.decide_switches(p);
}

LinearSystem Dae::interior_system(const Form &form) const {
  return make_interior_system(level, form, solver.preconditioning);
}

LinearSystem Dae::surface_system(const SurfaceOperator &parts) const {
  return make_surface_system(level, parts, solver.preconditioning);
}

LinearSystem Dae::coupled_system(const Form &bulk_form, const Form &surface_form) const {
  return make_coupled_system(level, bulk_form, surface_form, solver.preconditioning);
}

Subproblem Dae::subproblem(LinearSystem system, Implicit sources) {
  std::vector<Load> loads;
  if (sources == Implicit::bulk || sources == Implicit::both)
    loads = bulk.nonlinear_loads();
  if (sources == Implicit::surface || sources == Implicit::both)
    for (const Load &load : surface.nonlinear_loads())
      loads.push_back(system.on_surface ? load : load.through(trace));

  const bool on_surface = system.on_surface;
  const auto blame_a_source = [this, on_surface](double t, const Vector &x) {
    if (!std::isfinite(x * x))
      return;
    Vector p = on_surface ? x : surface.nodes.zero;
    if (!on_surface) {
      for (Load &load : bulk.loads)
        load.require_finite(t, x);
      trace.extract(p, x);
    }
    for (Load &load : surface.loads)
      load.require_finite(t, p);
  };
  return {std::move(system), std::move(loads), solver, on_surface ? surface_effort : bulk_effort,
          blame_a_source};
}

} // namespace bulksurf
