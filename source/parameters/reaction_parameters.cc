#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/parameters/reaction_parameters.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {
namespace {

/// Adds `weight` times the factors of one side of an equation.
void add_side(const Expression &side, double weight, std::map<std::string, double> &factors) {
  const std::vector<Expression> &x = side.arguments();
  if (side.is_variable())
    factors[side.name()] += weight;
  else if (side.name() == "+" || side.name() == "-") {
    add_side(x[0], weight, factors);
    add_side(x[1], side.name() == "+" ? weight : -weight, factors);
  } else if (side.name() == "*" && x[0].is_number())
    add_side(x[1], weight * x[0].number(), factors);
  else if ((side.name() == "*" || side.name() == "/") && x[1].is_number())
    add_side(x[0], side.name() == "*" ? weight * x[1].number() : weight / x[1].number(), factors);
  else if (side != 0)
    throw InputError("it is not linear in the species. Each side is 0, or a sum of species with "
                     "constant factors, as in A + 2*B -> C; products belong in the Rate");
}

std::map<std::string, double> parse_equation(const std::string &text, const Scope &scope) {
  const std::size_t arrow = text.find("->");
  if (text.find_first_of("<=") != std::string::npos)
    throw InputError("the arrow is ->. For a reversible reaction, let the Rate be the forward less "
                     "the backward one");
  if (arrow == std::string::npos || text.find("->", arrow + 1) != std::string::npos)
    throw InputError("expected two sides and one arrow, as in A + 2*B -> C");
  std::map<std::string, double> factors;
  for (const auto &[side, sign] :
       {std::pair{text.substr(0, arrow), -1}, {text.substr(arrow + 2), 1}}) {
    if (trim(side).empty())
      throw InputError("a side is empty; write 0 for nothing");
    add_side(parse_expression(side, scope), sign, factors);
  }
  bool changes = false;
  for (const auto &[name, factor] : factors) {
    if (!std::isfinite(factor))
      throw InputError("the factor of " + name + " is not finite");
    changes = changes || factor != 0;
  }
  if (!changes)
    throw InputError("its two sides are alike, so it changes nothing");
  return factors;
}

/// The formula and the place, for the present section.
ReactionParameters read_placed_formula(ParameterReader &reader, const std::string &name,
                                       const Key &key, const std::vector<std::string> &species) {
  ReactionParameters placed;
  placed.name = name;
  placed.origin = reader.origin();
  if (const auto formula = reader.formula(key, variables_with(species)))
    placed.rate = *formula;
  else
    reader.complain(fmt::format("{}: its {} is missing", placed.origin, key.name));
  placed.boundaries = read_place_names(
      reader, {"Boundaries", "",
               "The outer or inner faces where it is taken. By default where its surface species "
               "all live, or without any, in the bulk where its species all live."});
  placed.materials =
      read_place_names(reader, {"Materials", "", "Or the materials where it is taken."});
  if (!placed.boundaries.names.empty() && !placed.materials.names.empty())
    reader.reject("Materials", "give Boundaries or Materials, not both");
  return placed;
}

} // namespace

std::vector<const SpeciesParameters *>
ReactionParameters::participants(const std::vector<SpeciesParameters> &all) const {
  std::vector<const SpeciesParameters *> found;
  for (const SpeciesParameters &species : all)
    if (factors.count(species.name) != 0 || rate.expression.depends_on(species.name))
      found.push_back(&species);
  return found;
}

ReactionParameters read_reaction(ParameterReader &reader, const std::string &name,
                                 const std::vector<std::string> &species) {
  reader.enter("Reaction " + name);
  Scope scope = reader.constants();
  for (const std::string &variable : species)
    scope.insert_or_assign(variable, Expression::variable(variable));
  std::map<std::string, double> factors;
  const std::string equation = reader.text(
      {"Equation", "",
       "As in A/602.2 + B -> C: linear in the species, with constant factors. A side may be 0."});
  try {
    if (equation.empty())
      reader.complain(reader.origin() + ": its Equation is missing");
    else
      factors = parse_equation(equation, scope);
  } catch (const InputError &error) {
    reader.reject("Equation", error.what());
  }
  ReactionParameters reaction =
      read_placed_formula(reader, name,
                          {"Rate", "",
                           "For a unit of volume or of area, in t, x, y, z, material and the "
                           "species. It may be negative."},
                          species);
  reaction.factors = factors;
  return reaction;
}

ReactionParameters read_quantity(ParameterReader &reader, const std::string &name,
                                 const std::vector<std::string> &species) {
  reader.enter("Quantity " + name);
  return read_placed_formula(reader, name,
                             {"Integral", "",
                              "In t, x, y, z, material and the species. Its integral is the column "
                              "NAME of statistics.csv."},
                             species);
}

} // namespace bulksurf
