#include <bulksurf/parameters/problem_checks.h>

#include <boost/algorithm/string/erase.hpp>
#include <fmt/format.h>

namespace bulksurf {
namespace {

/// Every species and quantity names some columns and fields, and no two may name the same.
class OutputNames {
public:
  explicit OutputNames(std::vector<std::string> &mistakes) : mistakes(mistakes) {
    for (const char *name :
         {"step", "time", "bulk_cg", "surface_cg", "newton", "step_size", "order"})
      columns.emplace(name, "the run");
  }

  void add(const SpeciesParameters &species) {
    const std::string owner = "the species " + species.name;
    const std::string prefix = species.is_u() ? "" : species.name + "_";
    std::vector<std::string> own{"min", "max", "imbalance", "final_l2"};
    if (species.is_u())
      own.insert(own.end(),
                 {"bulk_mean", "total_mass", "bulk_gain", "bulk_l2", "bulk_h1", "bulk_difference"});
    else
      own.insert(own.end(), {"mean", "total", "gain", "l2", "h1", "difference"});
    if (species.surface)
      own.insert(own.end(), {"surface_mean", "surface_gain", "surface_l2", "surface_h1",
                             "surface_difference"});
    for (const BoundaryCondition &condition : species.conditions)
      for (const std::string &part : condition.parts.names)
        add_part(part, prefix, condition.parts.origin, owner);

    bool is_free = claim(arrays, "field", species.name, owner, species.origin) &&
                   claim(arrays, "field", prefix + "error", owner, species.origin);
    for (const std::string &name : own)
      is_free = is_free && claim(columns, "column", prefix + name, owner, species.origin);
    columns.emplace(prefix + "probe_", owner);
  }

  void add(const ReactionParameters &quantity) {
    const std::string &name = quantity.name;
    const std::string stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
    const bool is_probe =
        is_identifier(name) && stem != name && stem.back() == '_' && columns.count(stem) != 0;
    if (!is_identifier(name))
      mistakes.push_back(quantity.origin + ": its name heads a column, and must be made of "
                                           "letters, digits and _, with no digit first");
    else
      claim(columns, "column", is_probe ? stem : name, "the quantity " + name, quantity.origin);
  }

private:
  using Owners = std::map<std::string, std::string>;

  void add_part(const std::string &part, const std::string &prefix, const std::string &origin,
                const std::string &species) {
    const std::string owner =
        fmt::format("the part {} of {}", boost::erase_all_copy(part, "\""), species);
    for (const char *kind : {"flow_", "gain_"})
      if (!claim(columns, "column", prefix + kind + column_name(part), owner, origin)) {
        mistakes.back() += ", or give a part by its id";
        return;
      }
  }

  bool claim(Owners &owners, const char *kind, const std::string &name, const std::string &owner,
             const std::string &origin) {
    const std::string &first = owners.emplace(name, owner).first->second;
    if (first != owner)
      mistakes.push_back(fmt::format("{}: the name clashes with the {} {} of {}; choose another",
                                     origin, kind, name, first));
    return first == owner;
  }

  std::vector<std::string> &mistakes;
  Owners columns, arrays;
};

/// A formula in `where` sees the bulk only from the bulk or a surface, and a surface only from one.
void check_homes(const ProblemParameters &problem, const Formula &formula, Home where,
                 std::vector<std::string> &mistakes) {
  for (const std::string &name : formula.expression.variables())
    if (const SpeciesParameters *used = problem.find_species(name);
        used != nullptr && !used->is_home_mistyped && used->home != Home::mixed &&
        used->home != where && where != Home::surface)
      mistakes.push_back(fmt::format(
          "{}: {} lives {}, and has no value {}. A Reaction can join the two", formula.origin, name,
          used->home == Home::bulk ? "in the bulk" : "on a surface",
          where == Home::bulk ? "in the bulk" : "in a mixed compartment"));
}

} // namespace

std::vector<std::string> find_mistakes(const ProblemParameters &problem) {
  std::vector<std::string> mistakes;
  OutputNames names(mistakes);
  for (const SpeciesParameters &species : problem.species) {
    names.add(species);
    for (const Formula &formula : species.own.formulas())
      if (!species.is_home_mistyped)
        check_homes(problem, formula, species.home, mistakes);
  }
  for (const ReactionParameters &quantity : problem.quantities)
    names.add(quantity);
  for (const auto *list : {&problem.reactions, &problem.quantities})
    for (const ReactionParameters &reaction : *list)
      for (const SpeciesParameters *species : reaction.participants(problem.species))
        if (species->home == Home::surface && !reaction.materials.names.empty())
          mistakes.push_back(fmt::format(
              "{}: {} lives on a surface, and has no value in a material. Name Boundaries instead",
              reaction.materials.origin, species->name));
  return mistakes;
}

} // namespace bulksurf
