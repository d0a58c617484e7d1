#include <bulksurf/base/collective.h>
#include <bulksurf/dae/initial_state.h>
#include <bulksurf/input/derivative.h>

namespace bulksurf {
namespace {

void zero_non_finite(Vector &values) {
  std::replace_if(
      values.begin(), values.end(), [](double value) { return !std::isfinite(value); }, 0.0);
}

Vector interpolate_initial(const Formula &formula, const Nodes &nodes, const Vector &random) {
  // The random numbers take the place that a source has for the solution.
  const Expression expression =
      formula.expression.substitute({{"random", Expression::variable("u")}});
  Vector values = nodes.zero;
  fail_together(nodes.comm, [&] {
    NodalFunction({expression, formula.origin}, nodes).evaluate_checked(values, 0, &random);
  });
  return values;
}

void merge_surface_values(Dae &dae, Vector &u, Vector p) {
  Vector trace = p;
  Vector load = p;
  dae.trace.extract(trace, u);
  p -= trace;
  dae.surface.forms.vmult(load, Form::of_capacity(), p);
  Vector r = dae.bulk.nodes.zero;
  Vector change = r;
  dae.trace.insert(r, load);
  solve_once(make_coupled_system(dae.level, Form::of_capacity(), Form::of_capacity(),
                                 Preconditioning::jacobi),
             change, r, 1e-14);
  u += change;
}

double fastest_growth(const EquationParameters &equation, const Nodes &nodes, const Vector &u) {
  const Expression rate =
      (derivative(equation.source.expression, "u") - equation.decay.expression) /
      equation.capacity.expression;
  Vector rates = nodes.zero;
  NodalFunction({rate, ""}, nodes).evaluate(rates, 0, &u);
  zero_non_finite(rates);
  return rates.max();
}

} // namespace

InitialState make_initial_state(Dae &dae, const ModelParameters &model) {
  Vector random = dae.bulk.nodes.zero;
  fill_randomly(random, model.seed);
  const Formula bulk_value =
      model.bulk.initial_value.value_or(model.exact_solution.value_or(Formula()));
  InitialState state{interpolate_initial(bulk_value, dae.bulk.nodes, random), dae.bulk.nodes.zero};
  dae.impose_dirichlet(0, state.value);

  if (model.surface.initial_value) {
    Vector surface_random = dae.surface.nodes.zero;
    dae.trace.extract(surface_random, random);
    merge_surface_values(
        dae, state.value,
        interpolate_initial(*model.surface.initial_value, dae.surface.nodes, surface_random));
  }
  if (model.exact_solution) {
    NodalFunction({derivative(model.exact_solution->expression, "t"), ""}, dae.bulk.nodes)
        .evaluate(state.rate, 0);
    zero_non_finite(state.rate);
  }
  Vector p = dae.surface.nodes.zero;
  dae.trace.extract(p, state.value);
  state.growth_rate = std::max(fastest_growth(model.bulk, dae.bulk.nodes, state.value),
                               fastest_growth(model.surface, dae.surface.nodes, p));
  return state;
}

} // namespace bulksurf
