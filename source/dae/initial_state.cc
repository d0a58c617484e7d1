#include <bulksurf/base/collective.h>
#include <bulksurf/dae/initial_state.h>
#include <bulksurf/expressions/derivative.h>
#include <bulksurf/expressions/separation.h>
#include <bulksurf/forms/integrated_density.h>
#include <bulksurf/resolution/resolution.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

void zero_non_finite(Vector &values) {
  std::replace_if(
      values.begin(), values.end(), [](double value) { return !std::isfinite(value); }, 0.0);
}

/// The initial value of the bulk or the surface: values at the nodes, plus what they lack.
class InitialValue {
public:
  InitialValue(const Formula &given, const CubeCells &cells, const Vector &random)
      : formula{given.expression.substitute({{"t", 0}}), given.origin}, cells(cells),
        nodal(cells.nodes().zero) {
    // The random numbers take the place that a source has for the solution.
    const Expression expression =
        formula.expression.substitute({{"random", Expression::variable("u")}});
    fail_together(cells.nodes().comm, [&] {
      NodalFunction({expression, formula.origin}, cells.nodes())
          .evaluate_checked(nodal, 0, &random);
    });
    if (nodal.size() == 0)
      return;
    range = {nodal.min(), nodal.max()};

    // An amount is judged against the background, or 300 K would hide a hot spot.
    const double mean = nodal.mean_value();
    background = mean - range.low <= range.high - mean ? range.low : range.high;
  }

  bool needs_integrals(SourceRule rule, Dae &dae) {
    const Expression &value = formula.expression;
    if (value.is_number() || value.depends_on("random"))
      return false;
    const Resolution resolution = judge_resolution(cells, value - background, std::nullopt, 0);
    if (!resolution.can_be_integrated())
      return false;
    range.include({background + resolution.values.low, background + resolution.values.high});
    if (rule == SourceRule::nodal && resolution.has_wrong_amount())
      dae.doubts.emplace(formula.origin,
                         fmt::format("the mesh does not resolve {}: less {:.6g}, {}. Use "
                                     "Solver/Sources = auto",
                                     formula.origin, background, resolution.describe(false)));
    const bool is_needed = rule == SourceRule::integrated ||
                           (rule == SourceRule::automatic &&
                            (jumps_in_space(value) || value.depends_on("material") ||
                             resolution.has_wrong_amount() || resolution.is_misplaced));
    if (is_needed)
      dae.gap_beside(cells).doubt({value - background, formula.origin}, std::nullopt, resolution,
                                  dae.doubts);
    return is_needed;
  }

  /// Leaves the background at the nodes, and returns ∫ capacity (value - background) φᵢ.
  Vector take_integrals(const Formula &capacity, Doubts &doubts) {
    IntegratedDensity density(
        cells, {capacity.expression * (formula.expression - background), formula.origin},
        {std::nullopt, true, 0}, doubts);
    density.set_time(0);
    nodal = background;
    return density.weights();
  }

  Formula formula;
  const CubeCells &cells;
  Vector nodal;
  Interval range;
  double background = 0;
};

/// u += (M + MΓ)⁻¹ load, outside the Dirichlet rows.
void add_projection(Dae &dae, Vector &u, const Vector &load) {
  Vector change = u;
  solve_once(make_coupled_system(dae.level, Form::of_capacity(), Form::of_capacity(),
                                 Preconditioning::jacobi),
             change, load, 1e-14);
  u += change;
}

/// As add_projection(), for a u that has not got its Dirichlet values yet. Beside a jump that
/// overshoots, so at degree 1 the lumped M + MΓ, which cannot, takes over.
void project_within_range(Dae &dae, InitialState &state, Vector load, bool is_linear,
                          const std::string &origin) {
  const Vector before = state.value;
  const Vector weights = dae.mass_weights();
  Vector &u = state.value;
  Vector lumped = before;
  dae.impose_dirichlet(0, u);
  Interval allowed = state.range;
  allowed.include({u.min(), u.max()});

  for (std::size_t i = 0; is_linear && i < dae.bulk.nodes.positions.size(); ++i)
    lumped.begin()[i] += load.begin()[i] / weights.begin()[i];
  Vector imposed = before;
  imposed -= u;
  dae.add_capacity_product(load, imposed);
  add_projection(dae, u, load);
  const double overshoot = std::max(allowed.low - u.min(), u.max() - allowed.high);
  if (overshoot <= 0.05 * allowed.width())
    return state.range.include({u.min(), u.max()});
  if (!is_linear)
    return;

  // Only where the capacity jumps within a cell can the lumped values be out of range.
  std::transform(lumped.begin(), lumped.end(), u.begin(),
                 [&](double value) { return std::clamp(value, allowed.low, allowed.high); });
  const double background = before * weights;
  if (const double wanted = lumped * weights, got = u * weights;
      std::abs(got - wanted) > 0.01 * std::abs(wanted - background) + 1e-12 * std::abs(wanted))
    dae.doubts.emplace(
        origin, fmt::format("{} has a total mass of {:.6g}, and on this mesh {:.6g}. Let the "
                            "cells' faces follow the jumps of the Capacity",
                            origin, wanted, got));
  dae.impose_dirichlet(0, u);
}

/// Makes one function of the two fields.
void merge(Dae &dae, InitialValue &bulk, InitialValue &surface, SourceRule rule,
           InitialState &state) {
  const ProblemParameters &problem = dae.problem;
  const bool has_own = problem.surface.initial_value && dae.has_surface();
  const bool in_bulk = problem.bulk.initial_value && bulk.needs_integrals(rule, dae);
  const bool on_surface =
      has_own ? surface.needs_integrals(rule, dae) : in_bulk && dae.has_surface();
  state.range = bulk.range;
  if (has_own)
    state.range.include(surface.range);

  Vector load =
      in_bulk ? bulk.take_integrals(problem.bulk.capacity, dae.doubts) : dae.bulk.nodes.zero;
  if (on_surface)
    dae.trace.add(load, surface.take_integrals(problem.surface.capacity, dae.doubts));
  Vector &u = state.value = bulk.nodal;
  const bool projects = in_bulk || on_surface;
  if (!projects)
    dae.impose_dirichlet(0, u);
  if (!projects && !has_own)
    return;

  Vector trace = surface.nodal;
  Vector surface_load = trace;
  dae.trace.extract(trace, u);
  dae.surface.forms.vmult(surface_load, Form::of_capacity(), surface.nodal -= trace);
  dae.trace.add(load, surface_load);
  if (projects)
    project_within_range(dae, state, load, bulk.cells.degree() == 1,
                         (in_bulk ? bulk : surface).formula.origin);
  else
    add_projection(dae, u, load);
}

} // namespace

InitialState make_initial_state(Dae &dae, const CubeCells &bulk_cells,
                                const CubeCells &surface_cells, SourceRule rule) {
  const ProblemParameters &problem = dae.problem;
  Vector random = dae.bulk.nodes.zero;
  Vector surface_random = dae.surface.nodes.zero;
  fill_randomly(random, problem.seed);
  dae.trace.extract(surface_random, random);
  const Formula value =
      problem.bulk.initial_value.value_or(problem.exact_solution.value_or(Formula()));
  InitialValue bulk(value, bulk_cells, random);
  InitialValue surface(problem.surface.initial_value.value_or(value), surface_cells,
                       surface_random);

  InitialState state{{}, dae.bulk.nodes.zero, {}};
  merge(dae, bulk, surface, rule, state);
  if (problem.exact_solution) {
    NodalFunction({derivative(problem.exact_solution->expression, "t"), ""}, dae.bulk.nodes)
        .evaluate(state.rate, 0);
    zero_non_finite(state.rate);
  }
  return state;
}

} // namespace bulksurf
