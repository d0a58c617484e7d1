#include <bulksurf/base/limits.h>
#include <bulksurf/base/text.h>
#include <bulksurf/parameters/problem_checks.h>

#include <fmt/format.h>

#include <algorithm>
#include <limits>

namespace bulksurf {
namespace {

/// The names of the subsections of one kind.
std::vector<std::string> names_up_to(std::size_t limit, const std::string &kind,
                                     ParameterReader &reader) {
  std::vector<std::string> names = reader.sections_named(kind);
  if (names.size() > limit) {
    reader.enter(kind + " " + names[limit]);
    reader.complain(fmt::format("{}: there are {} subsections {}; the limit is {}", reader.origin(),
                                names.size(), kind, limit));
  }
  return names;
}

/// Why a species cannot have this name; empty if it can.
std::string objection_to(const std::string &name, const ParameterReader &reader) {
  const std::string section = "Species " + name;
  if (name == "u")
    return "u is the species that the subsections Bulk, Surface and Boundary describe; use those, "
           "or choose another name";
  if (!is_identifier(name))
    return "its name is a variable, and must be made of letters, digits and _, with no digit first";
  if (is_reserved(name) || name == "pi")
    return "the name clashes with the " + name + " of expressions; choose another";
  if (reader.constants().count(name) != 0)
    return "the name clashes with a constant; choose another";
  if (reader.has_section(section) && !reader.is_opened(section))
    return "the parameter file has no species of that name, whose letter case counts";
  return "";
}

void read_all_species(ParameterReader &reader, ProblemParameters &problem,
                      std::vector<std::string> &all, std::vector<std::string> &notices) {
  const std::vector<std::string> names = names_up_to(limits::species, "Species", reader);
  const bool has_u = names.empty() || reader.has_section("Bulk") || reader.has_section("Surface") ||
                     !reader.sections_named("Boundary").empty();
  all = names;
  if (has_u) {
    all.emplace_back("u");
    problem.species.push_back(read_u(reader, all));
  }
  for (const std::string &name : names) {
    SpeciesParameters species = read_species(reader, name, all, notices);
    if (const std::string objection = objection_to(name, reader); objection.empty())
      problem.species.push_back(std::move(species));
    else
      reader.complain(species.origin + ": " + objection);
  }
}

/// Beside coefficients in real units, a default of 1 is more often forgotten than meant.
void notice_defaults(const ProblemParameters &problem, std::vector<std::string> &notices) {
  std::vector<std::string> diffusing;
  std::vector<std::string> mixed;
  bool has_units = false;
  for (const SpeciesParameters &species : problem.species) {
    if (species.surface && species.own.has_default_capacity &&
        (!species.own.has_default_diffusivity || species.own.tensor) &&
        !species.surface->has_default_capacity)
      notices.push_back(species.own.capacity.origin + " is not set, so it is 1");
    if (species.home != Home::mixed)
      has_units = has_units || species.own.diffusivity.expression != 1;
    if (species.home == Home::mixed && species.own.has_default_capacity)
      mixed.push_back(species.name);
    else if (species.home != Home::mixed && !species.is_u() &&
             species.own.has_default_diffusivity && !species.own.tensor)
      diffusing.push_back(species.name);
  }
  if (has_units && !diffusing.empty())
    notices.push_back("no Diffusivity is set for " + join(diffusing) + ", so it is 1");
  if (has_units && !mixed.empty())
    notices.push_back("no Capacity is set for " + join(mixed) +
                      ", so the compartment has the size 1");
}

void read_exact_solution(ParameterReader &reader, ProblemParameters &problem) {
  reader.enter("Exact solution");
  const auto of_u = reader.formula(
      {"Expression", "", "That of u, in t, x, y, z, material. Errors are measured against it."},
      variables_with({}));
  if (problem.find_species("u") != nullptr)
    problem.species[0].exact_solution = of_u;
  else if (of_u)
    reader.reject("Expression",
                  "this is for u, which the problem lacks. A Species has the key Exact solution");

  problem.derive_sources =
      reader.flag({"Derive sources", "false",
                   "true adds the forcing that makes the exact solutions exact, on top of the "
                   "Sources and Reactions, and takes Dirichlet values from them."});
  for (const SpeciesParameters &species : problem.species)
    if (problem.derive_sources && !species.exact_solution)
      reader.reject("Derive sources",
                    species.is_u() ? "needs the Expression of an exact solution"
                                   : "needs the Exact solution of the species " + species.name);
  problem.errors_every_step =
      reader.choice({"Errors", "every step", "every step for the maximum over time, or at end."},
                    {"every step", "at end"}) == "every step";
}

} // namespace

const SpeciesParameters *ProblemParameters::find_species(const std::string &name) const {
  const auto found = std::find_if(species.begin(), species.end(),
                                  [&](const SpeciesParameters &one) { return one.name == name; });
  return found == species.end() ? nullptr : &*found;
}

bool ProblemParameters::feeds_immobile(const std::map<std::string, double> &factors) const {
  return std::any_of(species.begin(), species.end(), [&](const SpeciesParameters &one) {
    return one.is_immobile() && factors.count(one.name) != 0;
  });
}

bool ProblemParameters::any_changes(const std::vector<Formula> &formulas) const {
  for (const Formula &formula : formulas)
    for (const std::string &name : formula.expression.variables())
      if (name == "t" || find_species(name) != nullptr)
        return true;
  return false;
}

std::vector<Formula *> ProblemParameters::formulas() {
  std::vector<Formula *> all;
  const auto add_equation = [&](EquationParameters &equation) {
    all.insert(all.end(),
               {&equation.capacity, &equation.diffusivity, &equation.decay, &equation.source});
    if (equation.initial_value)
      all.push_back(&*equation.initial_value);
    if (equation.tensor)
      for (Formula &entry : *equation.tensor)
        all.push_back(&entry);
  };
  for (SpeciesParameters &one : species) {
    add_equation(one.own);
    if (one.surface)
      add_equation(*one.surface);
    if (one.exact_solution)
      all.push_back(&*one.exact_solution);
    for (BoundaryCondition &condition : one.conditions)
      all.push_back(&condition.value);
  }
  for (auto *list : {&reactions, &quantities})
    for (ReactionParameters &reaction : *list)
      all.push_back(&reaction.rate);
  return all;
}

ProblemParameters read_problem_parameters(ParameterReader &reader,
                                          std::vector<std::string> &notices) {
  ProblemParameters problem;
  problem.constants = reader.constants();
  problem.rules = reader.rules();
  problem.objections = reader.replaced_values();
  reader.enter("");
  problem.seed = reader.count(
      {"Seed", "0", "Selects the values of `random`, which is uniform in [0, 1) at each node."}, 0,
      std::numeric_limits<unsigned int>::max());

  std::vector<std::string> species;
  read_all_species(reader, problem, species, notices);
  for (const std::string &part : reader.sections_named("Boundary"))
    if (const std::string section = "Boundary " + part; reader.is_set("Bulk", "Capacity") &&
                                                        reader.is_set(section, "Value") &&
                                                        !reader.is_set(section, "Type"))
      notices.push_back(section + " has no Type, so its Value is that of u, and not a flux");
  notice_defaults(problem, notices);
  for (const std::string &name : names_up_to(limits::reactions, "Reaction", reader))
    problem.reactions.push_back(read_reaction(reader, name, species));
  for (const std::string &name : names_up_to(limits::quantities, "Quantity", reader))
    problem.quantities.push_back(read_quantity(reader, name, species));
  read_exact_solution(reader, problem);
  if (species.size() > 1 && species.back() == "u" && !reader.has_section("Bulk"))
    notices.emplace_back(
        "a Surface or Boundary subsection at the top level is that of a further species, u. For "
        "another species, it belongs inside its Species subsection");

  for (const std::string &mistake : find_mistakes(problem))
    reader.complain(mistake);
  return problem;
}

} // namespace bulksurf
