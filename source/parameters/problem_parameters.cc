#include <bulksurf/base/text.h>
#include <bulksurf/parameters/problem_parameters.h>

#include <fmt/format.h>

#include <limits>

namespace bulksurf {
namespace {

const std::vector<std::string> data_variables = {"t", "x", "y", "z", "material"};
const std::vector<std::string> source_variables = {"t", "x", "y", "z", "material", "u"};

/// A coefficient that varies in space is checked when it is integrated.
Formula read_coefficient(ParameterReader &reader, const Key &key, const Range &range) {
  Formula formula = *reader.formula(key, {"x", "y", "z", "material"});
  if (formula.expression.is_number() && formula.expression.number() < range.lowest)
    reader.reject(key.name, fmt::format("must be {}, not {}", range.description,
                                        formula.expression.number()));
  return formula;
}

EquationParameters read_equation(ParameterReader &reader, bool is_bulk) {
  const auto either = [&](const char *bulk, const char *surface) {
    return std::string(is_bulk ? bulk : surface);
  };
  EquationParameters equation;
  equation.capacity = read_coefficient(
      reader, {"Capacity", "1", either("ρ > 0", "μ ≥ 0") + ", in x, y, z, material."},
      is_bulk ? Range::positive() : Range::non_negative());
  equation.diffusivity =
      read_coefficient(reader,
                       {"Diffusivity", "1",
                        either("κ > 0, in x, y, z, material.",
                               "β ≥ 0, in x, y, z, material; 0 gives the Wentzell condition.")},
                       is_bulk ? Range::positive() : Range::non_negative());
  equation.decay =
      read_coefficient(reader, {"Decay", "0", "α, in x, y, z, material."}, Range::any());
  equation.source =
      *reader.formula({"Source", "0", "In t, x, y, z, material, u."}, source_variables);
  equation.initial_value =
      reader.formula({"Initial value", "",
                      "In x, y, z, material, random. By default " +
                          either("the exact solution, or else 0.",
                                 "the bulk's; another is merged with it so that mass is kept.")},
                     {"t", "x", "y", "z", "material", "random"});
  return equation;
}

BoundaryCondition read_condition(ParameterReader &reader, const std::string &names) {
  reader.enter("Boundary " + names);
  BoundaryCondition condition;
  condition.is_dirichlet =
      reader.choice({"Type", "dirichlet", "dirichlet for u = Value, or flux for κ ∂u/∂n = Value."},
                    {"dirichlet", "flux"}) == "dirichlet";
  condition.value =
      *reader.formula({"Value", "0", "In t, x, y, z, material; a flux may use u too."},
                      condition.is_dirichlet ? data_variables : source_variables);
  const std::string opening = reader.origin("");
  condition.parts = {split(names, ','), opening.substr(0, opening.size() - 1)};
  return condition;
}

} // namespace

std::vector<Formula *> ProblemParameters::formulas() {
  std::vector<Formula *> all;
  for (EquationParameters *equation : {&bulk, &surface})
    all.insert(all.end(),
               {&equation->capacity, &equation->diffusivity, &equation->decay, &equation->source});
  for (std::optional<Formula> *formula :
       {&bulk.initial_value, &surface.initial_value, &exact_solution})
    if (*formula)
      all.push_back(&**formula);
  for (BoundaryCondition &condition : conditions)
    all.push_back(&condition.value);
  return all;
}

ProblemParameters read_problem_parameters(ParameterReader &reader) {
  ProblemParameters problem;
  problem.constants = reader.constants();
  reader.enter("");
  problem.seed = reader.count(
      {"Seed", "0", "Selects the values of `random`, which is uniform in [0, 1) at each node."}, 0,
      std::numeric_limits<unsigned int>::max());
  reader.enter("Bulk");
  problem.bulk = read_equation(reader, true);

  reader.enter("Surface");
  problem.surface_parts.names = split(
      reader.text({"Boundaries", "",
                   "Names or ids of the parts that carry the surface equation, or none. By default "
                   "all that no Boundary subsection names."}),
      ',');
  problem.surface_parts.origin = reader.origin("Boundaries");
  problem.surface = read_equation(reader, false);

  for (const std::string &names : reader.sections_named("Boundary"))
    problem.conditions.push_back(read_condition(reader, names));

  reader.enter("Exact solution");
  problem.exact_solution =
      reader.formula({"Expression", "", "In t, x, y, z, material. Errors are measured against it."},
                     data_variables);
  problem.derive_sources = reader.flag({"Derive sources", "false",
                                        "true adds the forcing that makes the expression exact, on "
                                        "top of the Sources, and takes Dirichlet values from it."});
  if (problem.derive_sources && !problem.exact_solution)
    reader.reject("Derive sources", "needs the Expression of an exact solution");
  problem.errors_every_step =
      reader.choice({"Errors", "every step", "every step for the maximum over time, or at end."},
                    {"every step", "at end"}) == "every step";
  return problem;
}

} // namespace bulksurf
