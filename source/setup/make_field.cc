#include <bulksurf/forms/dirichlet_flows.h>
#include <bulksurf/setup/make_field.h>

#include <fmt/format.h>

#include <algorithm>

namespace bulksurf {
namespace {

void add_dirichlet_values(Field &u, const SpeciesParameters &species, const SpeciesLayout &layout,
                          bool derives_sources) {
  for (std::size_t i = 0; i < species.conditions.size(); ++i)
    if (const BoundaryCondition &condition = species.conditions[i]; condition.is_dirichlet) {
      const Patches &patches = layout.conditions[i];
      u.dirichlet_patches.insert(patches.begin(), patches.end());
      u.dirichlet_values.push_back(std::make_shared<NodalFunction>(
          derives_sources ? *species.exact_solution : condition.value, u.nodes(),
          boundary_rows(u.domain(), patches)));
    }
  u.fixed = boundary_rows(u.domain(), u.dirichlet_patches);
}

void add_parts(Field &u, const SpeciesParameters &species, const SpeciesLayout &layout) {
  const auto is_dirichlet = [&](const NamedPart &part) {
    return species.conditions[part.condition].is_dirichlet;
  };
  std::vector<Patches> dirichlet;
  for (const NamedPart &part : layout.parts)
    if (is_dirichlet(part))
      dirichlet.push_back(part.patches);
  const std::vector<DirichletFlow> flows =
      make_dirichlet_flows(*u.forms, dirichlet, u.laws.conduction != nullptr);

  auto flow = flows.begin();
  for (const NamedPart &part : layout.parts)
    u.parts.push_back(
        {column_name(part.name), is_dirichlet(part) ? std::optional(*flow++) : std::nullopt});
}

bool starts_negative(const Field &u, double start) {
  const Expression value =
      u.initial_value.value_or(u.exact_solution.value_or(Formula())).expression;
  Vector dirichlet_values = u.nodes().zero;
  u.impose_dirichlet(start, dirichlet_values);
  return min_of(dirichlet_values) < 0 ||
         NodalFunction({-value.substitute({{"random", 0}}), ""}, u.nodes()).largest(start) > 0;
}

double typical_value(const SpeciesParameters &species, const Outline &mesh, double start) {
  return *PointFunction({species.start(start)})(mesh.centres[0], mesh.first_material);
}

/// What the forms hold: the coefficients at the initial values.
EquationParameters at_start(const EquationParameters &equation, const SpeciesParameters &species,
                            const ProblemParameters &problem, double start) {
  Scope values{{"t", start}};
  for (const SpeciesParameters &other : problem.species)
    values[other.name] = other.start(start);
  if (equation.initial_value)
    values[species.name] = typical_start(*equation.initial_value, start);
  EquationParameters result = equation.with_coefficients_at(values);
  const std::string when = fmt::format(" at t = {:.6g}", start);
  const std::string with_values = when + ", with the initial values";
  const std::vector<Formula> entries = equation.diffusivities();
  const bool reads_values = std::any_of(entries.begin(), entries.end(), [](const Formula &entry) {
    return holds_field(entry.expression);
  });
  result.capacity.origin += equation.capacity_changes() ? with_values : "";
  if (equation.diffusivity_changes())
    result.diffusivity.origin += reads_values ? with_values : when;
  if (equation.decay_is_a_term())
    result.decay.expression = 0;
  return result;
}

/// Of a field's own equation, or of its surface's.
Laws make_laws(const EquationParameters &equation, const EquationParameters &initially,
               const Forms &forms, const std::string &field) {
  const Domain &domain = *forms.domain();
  const bool on_surface = domain.home() == Home::surface;
  Laws laws;
  if (equation.capacity_changes())
    laws.checks.push_back(std::make_shared<CoefficientCheck>(
        domain, std::vector{equation.capacity}, std::vector{initially.capacity},
        equation.capacity.origin, on_surface && !equation.may_stay_put));
  if (equation.diffusivity_changes() && !domain.is_point()) {
    laws.conduction = std::make_shared<Conduction>(forms, equation.diffusivities(), field);
    laws.checks.push_back(std::make_shared<CoefficientCheck>(
        domain, equation.diffusivities(), initially.diffusivities(), equation.diffusivity.origin,
        on_surface || equation.may_stay_put));
  }
  return laws;
}

/// The trace's rows hold the content of bulk and surface in one, so both need a storage if one
/// does.
void add_storage(Field &u, const SpeciesParameters &species, double typical,
                 DataWarnings &warnings) {
  if (!species.own.capacity_changes() && !(u.has_surface() && species.surface->capacity_changes()))
    return;
  u.laws.storage =
      std::make_shared<Storage>(*u.forms, species.own.capacity, u.name, typical, warnings);
  if (u.has_surface())
    u.surface_laws.storage =
        std::make_shared<Storage>(*u.surface, species.surface->capacity, u.name, typical, warnings);
}

} // namespace

Scope typical_values(const ProblemParameters &problem, const Outline &mesh, double start) {
  Scope values;
  for (const SpeciesParameters &species : problem.species)
    values[species.name] = typical_value(species, mesh, start);
  return values;
}

Field make_field(const SpeciesParameters &species, const SpeciesLayout &layout,
                 const ProblemParameters &problem, double start, Places &places,
                 DataWarnings &warnings) {
  const EquationParameters own = at_start(species.own, species, problem, start);
  Field u{species.name, places.forms(places.at(layout.place), own)};
  u.laws = make_laws(species.own, own, *u.forms, u.name);
  if (species.surface) {
    const EquationParameters surface = at_start(*species.surface, species, problem, start);
    u.surface = places.forms(places.around(u.domain(), layout.surface), surface);
    u.surface_initial_value = species.surface->initial_value;
    if (u.has_surface())
      u.surface_laws = make_laws(*species.surface, surface, *u.surface, u.name);
  }
  const Outline &mesh = places.whole().outline();
  add_storage(u, species, typical_value(species, mesh, start), warnings);
  add_dirichlet_values(u, species, layout, problem.derive_sources);
  add_parts(u, species, layout);
  u.initial_value = species.own.initial_value;
  u.exact_solution = species.exact_solution;
  u.is_amount = !problem.derive_sources && !species.may_be_negative && !starts_negative(u, start);
  return u;
}

} // namespace bulksurf
