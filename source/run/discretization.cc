#include <bulksurf/expressions/derivative.h>
#include <bulksurf/resolution/data_checks.h>
#include <bulksurf/run/discretization.h>
#include <bulksurf/setup/make_field.h>
#include <bulksurf/setup/make_terms.h>

namespace bulksurf {
namespace {

bool is_stated(const EquationParameters &equation) {
  return equation.capacity.expression != 1 || equation.diffusivity.expression != 1 ||
         equation.decay.expression != 0 || equation.source.expression != 0 ||
         equation.initial_value;
}

/// Beside such a bulk, a surface with the coefficients 1 is hardly what was meant.
bool is_in_physical_units(const Forms &bulk) {
  const auto is_far_from_1 = [&](const Formula &coefficient) {
    const double largest = NodalFunction(coefficient, bulk.nodes()).largest();
    return largest > 1e4 || largest < 1e-4;
  };
  return is_far_from_1(bulk.coefficients().capacity()) ||
         is_far_from_1(bulk.coefficients().diffusivity());
}

std::vector<Measures> measures_of(const Dae &dae) {
  std::vector<Measures> measures;
  measures.reserve(dae.fields().size());
  for (std::size_t field = 0; field < dae.fields().size(); ++field)
    measures.emplace_back(dae, field);
  return measures;
}

MeshFacts facts_of(const Field &u) {
  const Domain &bulk = u.domain();
  const CellList &cells = bulk.coarse_mesh().cells;
  return {cells.dim,
          cells.simplex,
          u.forms->options().matrix_free,
          bulk.cells().degree(),
          n_cells(bulk),
          u.nodes().zero.size(),
          u.surface->nodes().zero.size(),
          longest_edge(bulk),
          longest_edge(*u.surface->domain())};
}

} // namespace

Discretization::Discretization(const Parameters &parameters, const MeshParameters &mesh,
                               CoarseMesh coarse, MPI_Comm comm)
    : stated(parameters.problem), layout(resolve_names(stated, coarse.cells)),
      body(make_bulk(std::move(coarse), mesh.refinements, mesh.degree, comm)),
      equations(make_dae(parameters)), quantities(measures_of(equations)),
      initial(make_initial_state(equations, parameters.study.cases.front().time.start, stated.seed,
                                 gaps, data_doubts)),
      sizes(facts_of(equations.fields().front())) {}

Dae Discretization::make_dae(const Parameters &parameters) {
  const TimeParameters &time = parameters.study.cases.front().time;
  const Interval period{time.start, time.end};
  const Field u = make_field(stated, layout, body, parameters.solver);
  std::vector<Term> terms =
      make_terms(stated, layout, u, parameters.solver, period, gaps, data_doubts);
  if (!stated.derive_sources) // such a run has its errors to go by
    doubt_data(stated, layout, *body, *u.surface->domain(), period, data_doubts);
  return {{u}, std::move(terms), parameters.solver};
}

Timetable Discretization::make_timetable(const TimeParameters &time) const {
  std::vector<Datum> data;
  for (const Term &term : equations.terms())
    data.push_back({term.rate, &term.domain->nodes(), false});
  for (const BoundaryCondition &condition : stated.conditions)
    if (condition.is_dirichlet && !stated.derive_sources)
      data.push_back({condition.value, &body->nodes(), true});
  if (const std::optional<Formula> &exact = stated.exact_solution; stated.derive_sources) {
    data.push_back({*exact, &body->nodes(), true});
    if (!exact->expression.is_smooth()) // its corners are jumps of the forcing
      data.push_back({{derivative(exact->expression, "t"), exact->origin}, &body->nodes(), false});
  }
  return {
      factors_in_time(data, body->coarse_mesh().cells.material_ids(), initial.value.mean_value()),
      {time.start, time.end},
      body->nodes().comm};
}

std::vector<std::string> Discretization::warnings() const {
  const Field &u = equations.fields().front();
  std::vector<std::string> all = body->coarse_mesh().cells.warnings;
  if (!u.has_surface() && stated.surface_parts.names.empty() && is_stated(stated.surface))
    all.emplace_back("the Surface subsection has no effect, since the Boundary subsections take "
                     "every part. Leave it a part, or set Surface/Boundaries = none");
  if (u.has_surface() && stated.surface_parts.names.empty() && !is_stated(stated.surface) &&
      is_in_physical_units(*u.forms))
    all.emplace_back("the boundary carries the default surface, of capacity 1 and diffusivity 1, "
                     "though the Bulk is in physical units. For an insulated boundary set "
                     "Surface/Boundaries = none; to keep the surface, name its parts there");
  return all;
}

} // namespace bulksurf
