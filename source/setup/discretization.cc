#include <bulksurf/expressions/derivative.h>
#include <bulksurf/resolution/adaptive_integral.h>
#include <bulksurf/resolution/data_checks.h>
#include <bulksurf/setup/default_checks.h>
#include <bulksurf/setup/discretization.h>
#include <bulksurf/setup/first_guess.h>
#include <bulksurf/setup/kinetics.h>
#include <bulksurf/setup/make_field.h>

namespace bulksurf {
namespace {

std::vector<Measures> measures_of(const Dae &dae) {
  std::vector<Measures> measures;
  measures.reserve(dae.fields().size());
  for (std::size_t field = 0; field < dae.fields().size(); ++field)
    measures.emplace_back(dae, field);
  return measures;
}

MeshFacts facts_of(const Places &places, const Dae &dae, const std::vector<Measures> &measures) {
  const Domain &bulk = places.whole();
  const Outline &mesh = bulk.outline();
  MeshFacts facts{mesh.dim,
                  mesh.simplex,
                  places.is_matrix_free(),
                  bulk.cells().degree(),
                  bulk.table().n_global_cells(),
                  bulk.nodes().zero.size()};
  facts.is_axial = mesh.is_axial;
  facts.unknowns = dae.zero().size();
  facts.fields = measures.size();
  facts.h = measure_edges(bulk).longest;

  std::set<const Domain *> surfaces;
  const auto add_surface = [&](const Domain &surface, double area) {
    if (!surfaces.insert(&surface).second)
      return;
    facts.surface_dofs += surface.nodes().zero.size();
    facts.area += area;
    facts.surface_h = std::max(facts.surface_h, measure_edges(surface).longest);
  };
  for (const Measures &measured : measures) {
    const Field &field = measured.field();
    if (&field.domain() == &bulk)
      facts.volume = measured.volume();
    if (field.domain().home() == Home::surface)
      add_surface(field.domain(), measured.volume());
    if (field.has_surface())
      add_surface(*field.surface->domain(), measured.area());
  }
  if (facts.volume == 0)
    facts.volume = AdaptiveIntegral(bulk.cells(), 1, std::nullopt).integrate(0, 1).amount;
  return facts;
}

bool has_exact_solution(const ProblemParameters &problem) {
  return std::any_of(
      problem.species.begin(), problem.species.end(),
      [](const SpeciesParameters &species) { return species.exact_solution.has_value(); });
}

} // namespace

Discretization::Discretization(const Parameters &parameters, const MeshParameters &mesh,
                               CoarseMesh coarse, MPI_Comm comm)
    : Discretization(parameters, [&] { // a wrong name shows before a large mesh is refined
        ProblemParameters names = parameters.problem;
        resolve_names(names, coarse.outline);
        return make_bulk(std::move(coarse), mesh.refinements, mesh.degree, comm);
      }()) {}

Discretization::Discretization(const Parameters &parameters, std::shared_ptr<const Domain> bulk,
                               bool is_for_a_leg)
    : stated(parameters.problem), layout(resolve_names(stated, bulk->outline())),
      places(std::move(bulk), parameters.solver, stated.species.size(), has_exact_solution(stated)),
      equations(make_dae(parameters, is_for_a_leg)), of_fields(measures_of(equations)),
      initial(make_initial_state(equations, parameters.study.cases.front().time.start, stated.seed,
                                 gaps, about_data)),
      sizes(facts_of(places, equations, of_fields)) {}

Dae Discretization::make_dae(const Parameters &parameters, bool is_for_a_leg) {
  const TimeParameters &time = parameters.study.cases.front().time;
  const Interval period{time.start, time.end};
  if (time.is_steady())
    guess_steady_values(stated, layout, places, time.end);
  std::vector<Field> fields;
  for (std::size_t k = 0; k < stated.species.size(); ++k)
    fields.push_back(
        make_field(stated.species[k], layout.species[k], stated, time.start, places, about_data));
  if (!stated.derive_sources)
    mark_kinetics(stated, period, fields);
  Terms terms = make_terms(stated, layout, fields, places, parameters.solver, period, gaps,
                           about_data, is_for_a_leg);
  integrals = std::move(terms.quantities);

  if (!stated.derive_sources && !is_for_a_leg) { // such a run has its errors to go by
    std::vector<std::string> objections = find_misplaced_formulas(bulk().nodes(), stated);
    if (objections.empty())
      for (const std::string &origin : terms.off_the_mesh)
        objections.push_back(
            origin + " is zero all over the mesh. Check its place and its units, and Mesh/Scale");
    for (const std::string &sentence : find_forgotten_ones(stated, fields))
      objections.push_back(sentence);
    refuse(objections, stated.rules, layout.warnings);

    Scope typical = typical_values(stated, bulk().outline(), time.start);
    typical["t"] = time.end;
    for (std::size_t k = 0; k < fields.size() && !parameters.accuracy.refines(); ++k)
      check_data(stated.species[k], layout.species[k], fields[k].domain(),
                 fields[k].has_surface() ? fields[k].surface->domain().get() : nullptr, period,
                 typical, about_data);
  }
  return {std::move(fields), std::move(terms.of_equations), parameters.solver};
}

Timetable Discretization::make_timetable(const TimeParameters &time) const {
  std::vector<Datum> data;
  for (const Term &term : equations.terms())
    data.push_back({term.rate, &term.domain->nodes(), false});
  for (std::size_t k = 0; k < stated.species.size(); ++k) {
    const Nodes *nodes = &equations.fields()[k].nodes();
    for (const Formula &entry : stated.species[k].own.diffusivities())
      data.push_back({entry, nodes, false});
    if (const Field &field = equations.fields()[k]; field.has_surface())
      data.push_back({stated.species[k].surface->diffusivity, &field.surface->nodes(), false});
    for (const BoundaryCondition &condition : stated.species[k].conditions)
      if (condition.is_dirichlet && !stated.derive_sources)
        data.push_back({condition.value, nodes, true});
    if (const std::optional<Formula> &exact = stated.species[k].exact_solution;
        stated.derive_sources) {
      data.push_back({*exact, nodes, true});
      if (!exact->expression.is_smooth()) // its corners are jumps of the forcing
        data.push_back({{derivative(exact->expression, "t"), exact->origin}, nodes, false});
    }
  }
  return {factors_in_time(data, bulk().outline().material_ids, initial.value.mean_value()),
          {time.start, time.end},
          bulk().nodes().comm};
}

std::vector<PlacedFormula> Discretization::formulas_with_tables() const {
  std::vector<PlacedFormula> found;
  const auto add = [&](const Formula &formula, const Domain &domain,
                       const Patches *patches = nullptr) {
    bool has_table = false;
    formula.expression.visit(
        [&](const Expression &e) { return !(has_table = has_table || table_of(e) != nullptr); });
    if (has_table && patches != nullptr)
      found.push_back({formula, &domain, boundary_rows(domain, *patches)});
    else if (has_table)
      for (auto &[own, rows] : by_material(formula.expression, domain))
        found.push_back({{own, formula.origin}, &domain, std::move(rows)});
  };
  const auto add_equation = [&](const EquationParameters &equation, const Domain &domain) {
    for (const Formula &formula : equation.coefficients())
      add(formula, domain);
    if (const auto &value = equation.initial_value)
      add({typical_start(*value, initial.time), value->origin}, domain);
  };
  for (const auto *terms : {&equations.terms(), &integrals})
    for (const Term &term : *terms)
      add(term.rate, *term.domain);
  for (std::size_t k = 0; k < stated.species.size(); ++k) {
    const SpeciesParameters &species = stated.species[k];
    const Field &field = equations.fields()[k];
    add_equation(species.own, field.domain());
    if (field.has_surface())
      add_equation(*species.surface, *field.surface->domain());
    for (std::size_t i = 0; i < species.conditions.size(); ++i)
      if (species.conditions[i].is_dirichlet)
        add(species.conditions[i].value, field.domain(), &layout.species[k].conditions[i]);
  }
  return found;
}

std::vector<std::string> Discretization::warnings() const {
  std::vector<std::string> all = bulk().outline().warnings;
  all.insert(all.end(), layout.warnings.begin(), layout.warnings.end());
  return all;
}

} // namespace bulksurf
