#include <bulksurf/base/text.h>
#include <bulksurf/coarse_mesh/named_parts.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>

namespace bulksurf {
namespace {

std::vector<std::string> names_of(const std::vector<Group> &groups) {
  std::vector<std::string> names;
  for (const Group &group : groups)
    if (!group.name.empty())
      names.push_back(group.name);
  return names;
}

/// What follows a list of groups in a message.
std::string advice(const std::string &near_miss, const std::string &hint) {
  return hint.empty() ? near_miss : near_miss + (near_miss.empty() ? ". " : " ") + hint;
}

std::vector<Group> groups_of_faces(const Outline &mesh, bool outer, bool inner) {
  std::vector<Group> groups;
  std::copy_if(mesh.boundary_groups.begin(), mesh.boundary_groups.end(), std::back_inserter(groups),
               [&](const Group &group) {
                 return (outer && !group.patches.empty()) ||
                        (inner && !group.inner_patches.empty());
               });
  return groups;
}

/// The name as an expression can hold it: "outer shell" is outer_shell.
std::string identifier_of(std::string name) {
  std::replace_if(
      name.begin(), name.end(), [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
  return name;
}

/// A letter beyond ASCII has as many underscores as bytes, so their number does not count.
std::string with_single_underscores(std::string name) {
  name.erase(
      std::unique(name.begin(), name.end(), [](char a, char b) { return a == '_' && b == '_'; }),
      name.end());
  return name;
}

/// Turns the names of materials in one formula into the ids that cells carry.
class MaterialResolver {
public:
  MaterialResolver(const ProblemParameters &problem, const Outline &mesh, std::string origin,
                   Mistakes &mistakes)
      : problem(problem), materials(mesh.material_groups), hint(mesh.material_hint),
        origin(std::move(origin)), mistakes(mistakes) {
    for (Group &group : materials) {
      group.name = identifier_of(group.name);
      group.scoped_name = identifier_of(group.scoped_name);
    }
  }

  void check_names(const Expression &expression) {
    const Scope &constants = problem.constants;
    for (const Group &group : materials)
      if (constants.count(group.name) != 0 &&
          constants.at(group.name) != static_cast<double>(group.id))
        complain("'" + group.name + "' is both a constant and a material");
      else if (group.name != "u" && problem.find_species(group.name) != nullptr &&
               expression.depends_on(group.name))
        complain("'" + group.name + "' is both a species and a material");
  }

  Expression resolve(const Expression &e) {
    if (const auto known = resolved.find(e); known != resolved.end())
      return known->second;
    const Expression result = e.is_variable() ? resolve_variable(e) : resolve_operation(e);
    return resolved[e] = result;
  }

private:
  void complain(const std::string &cause, const std::string &near_miss = "") {
    const std::string mistake = fmt::format("{}: {}. The materials are: {}{}", origin, cause,
                                            list_groups(materials), advice(near_miss, hint));
    if (std::find(mistakes.begin(), mistakes.end(), mistake) == mistakes.end())
      mistakes.push_back(mistake);
  }

  bool is_own_variable(const Expression &variable) const {
    return is_reserved(variable.name()) || problem.find_species(variable.name()) != nullptr;
  }

  const Group *with_name(const std::string &name) {
    std::vector<const Group *> found = find_groups(materials, name);
    if (found.empty())
      for (const Group &group : materials)
        if (is_same_name(with_single_underscores(group.name), with_single_underscores(name)))
          found.push_back(&group);
    if (found.size() == 1)
      return found[0];
    complain("'" + excerpt(name) + "' is no variable and not the name of one material",
             suggestion(name, names_of(materials)));
    return nullptr;
  }

  const Group *with_id(double id) const {
    const auto found = std::find_if(materials.begin(), materials.end(), [&](const Group &group) {
      return static_cast<double>(group.id) == id;
    });
    return found == materials.end() ? nullptr : &*found;
  }

  bool is_piece(double id) const {
    return std::any_of(materials.begin(), materials.end(), [&](const Group &group) {
      return std::count(group.piece_ids.begin(), group.piece_ids.end(), id) != 0;
    });
  }

  /// As a number, `material` is the id of the cell's smallest group, in all of its pieces.
  Expression smallest_group() const {
    Expression id = material;
    for (const Group &group : materials)
      for (const double piece : group.piece_ids)
        id = Expression::call(
            "if", {Expression::call("==", {material, piece}), static_cast<double>(group.id), id});
    return id;
  }

  /// Outside a test for equality, a name must stand for one number.
  Expression resolve_variable(const Expression &variable) {
    if (variable == material)
      return smallest_group();
    const Group *group = is_own_variable(variable) ? nullptr : with_name(variable.name());
    if (group == nullptr)
      return variable;
    const std::vector<unsigned int> &ids = group->cell_ids;
    if (ids.empty() || (ids[0] == group->id && ids.size() == 1 + group->piece_ids.size()))
      return static_cast<double>(group->id);
    // Another group's id will do if no cell outside this one shares it.
    const Group *owner = with_id(ids[0]);
    if (owner == nullptr || ids.size() > 1 || !owner->piece_ids.empty())
      complain("'" + group->name +
               "' has no id of its own; test for it as material == " + group->name);
    return ids[0];
  }

  Expression resolve_operation(const Expression &e) {
    std::vector<Expression> arguments = e.arguments();
    if (arguments.empty())
      return e;
    for (unsigned int side = 0; (e.name() == "==" || e.name() == "!=") && side < 2; ++side)
      if (arguments[side] == material)
        return resolve_test(e.name(), arguments[1 - side]);
    for (Expression &argument : arguments)
      argument = resolve(argument);
    return Expression::call(e.name(), arguments);
  }

  /// A test for a material that no cell has, or that some of its cells do not have, would fail in
  /// silence.
  Expression resolve_test(const std::string &comparison, const Expression &other) {
    const Group *group = nullptr;
    if (other.is_variable() && !is_own_variable(other))
      group = with_name(other.name());
    else if (const Expression id = resolve(other); !id.is_number())
      return Expression::call(comparison, {resolve(material), id});
    else if (is_piece(id.number()))
      return Expression::call(comparison, {material, id});
    else if (group = with_id(id.number()); group == nullptr)
      complain(fmt::format("no cell has the material {}", id.number()));
    if (group == nullptr)
      return 0;
    if (group->cell_ids.empty()) {
      complain("cells of " + list_groups({*group}) +
               " are in a smaller group too, which is their material; test for that one");
      return 0;
    }
    const auto compare = [&](double id) { return Expression::call(comparison, {material, id}); };
    Expression test = compare(group->cell_ids[0]);
    for (std::size_t i = 1; i < group->cell_ids.size(); ++i)
      test =
          Expression::call(comparison == "==" ? "||" : "&&", {test, compare(group->cell_ids[i])});
    return test;
  }

  const Expression material = Expression::variable("material");
  const ProblemParameters &problem;
  std::vector<Group> materials;
  std::string hint;
  std::string origin;
  Mistakes &mistakes;
  std::map<Expression, Expression> resolved;
};

std::string describe_group(const Group &group) {
  if (group.name.empty())
    return std::to_string(group.id);
  const bool as_others =
      group.cell_ids.size() > 1 || (group.cell_ids.size() == 1 && group.cell_ids[0] != group.id);
  const bool needs_quotes = split(group.name + ",", ',').size() != 2;
  return fmt::format("{0}{1}{0} ({2}{3})", needs_quotes ? "\"" : "", excerpt(group.name), group.id,
                     as_others ? excerpt(fmt::format(", as {}", fmt::join(group.cell_ids, " or ")))
                               : "");
}

} // namespace

std::vector<const Group *> find_groups(const std::vector<Group> &groups, std::string name) {
  if (name.size() > 2 && name.front() == '"' && name.back() == '"')
    name = name.substr(1, name.size() - 2);
  std::array<std::vector<const Group *>, 3> matches;
  for (const Group &group : groups) {
    if (!name.empty() && is_same_name(group.name, name))
      matches[group.name == name ? 0 : 1].push_back(&group);
    if (std::to_string(group.id) == name ||
        (!name.empty() && is_same_name(group.scoped_name, name)))
      matches[2].push_back(&group);
  }
  return !matches[0].empty() ? matches[0] : matches[matches[1].empty() ? 2 : 1];
}

Patches find_patches(const std::string &name, const std::string &origin, const Outline &mesh,
                     Mistakes &mistakes) {
  for (const Group *group : find_groups(mesh.boundary_groups, name))
    if (group->is_periodic) {
      mistakes.push_back(
          fmt::format("{}: '{}' has faces of a periodic side, which is no boundary. Leave it out, "
                      "or set Mesh/Periodic = none to ignore the links",
                      origin, excerpt(name)));
      return {};
    }

  // An outer part goes before an inner one whose name or id fits better.
  const std::vector<Group> outer = groups_of_faces(mesh, true, false);
  const std::vector<Group> all = groups_of_faces(mesh, true, true);
  Patches patches;
  for (const Group *group : find_groups(find_groups(outer, name).empty() ? all : outer, name))
    for (const auto *some : {&group->patches, &group->inner_patches})
      patches.insert(some->begin(), some->end());
  if (patches.empty() && names_axis(name, mesh))
    mistakes.push_back(fmt::format("{}: '{}' lies on the axis of symmetry, which has no area and "
                                   "needs no condition; leave it out. {}",
                                   origin, excerpt(name), list_boundary(mesh)));
  else if (patches.empty())
    mistakes.push_back(fmt::format(
        "{}: '{}' {}. {}{}", origin, excerpt(name),
        names_faces(name, mesh) ? "names only elements that are no faces of the cells"
                                : "is not a part of the mesh's boundary",
        list_boundary(mesh), advice(suggestion(name, names_of(all)), mesh.boundary_hint)));
  return patches;
}

bool names_faces(const std::string &name, const Outline &mesh) {
  return !find_groups(mesh.boundary_groups, name).empty();
}

bool names_axis(const std::string &name, const Outline &mesh) {
  const std::vector<const Group *> groups = find_groups(mesh.boundary_groups, name);
  return !groups.empty() && std::all_of(groups.begin(), groups.end(),
                                        [](const Group *group) { return group->is_on_axis; });
}

std::string list_boundary(const Outline &mesh) {
  const std::vector<Group> inner = groups_of_faces(mesh, false, true);
  return "The boundary has: " + list_groups(groups_of_faces(mesh, true, false)) +
         (inner.empty() ? "" : ". Inside are: " + list_groups(inner));
}

Materials find_materials(const PlaceNames &names, const Outline &mesh, Mistakes &mistakes) {
  const std::vector<Group> &groups = mesh.material_groups;
  Materials ids;
  for (const std::string &name : names.names) {
    const auto found = find_groups(groups, name);
    if (found.empty())
      mistakes.push_back(fmt::format(
          "{}: '{}' is not a material. The materials are: {}{}", names.origin, excerpt(name),
          list_groups(groups), advice(suggestion(name, names_of(groups)), mesh.material_hint)));
    for (const Group *group : found) {
      if (group->cell_ids.empty())
        mistakes.push_back(fmt::format(
            "{}: cells of {} are in a smaller group too, which is their material; name that one",
            names.origin, list_groups({*group})));
      ids.insert(group->cell_ids.begin(), group->cell_ids.end());
    }
  }
  return ids;
}

void resolve_formulas(ProblemParameters &problem, const Outline &mesh, Mistakes &mistakes) {
  for (Formula *formula : problem.formulas()) {
    MaterialResolver materials(problem, mesh, formula->origin, mistakes);
    if (formula->expression.depends_on("material"))
      materials.check_names(formula->expression);
    formula->expression = materials.resolve(formula->expression);
    if (mesh.dim == 2)
      formula->expression = formula->expression.substitute({{"z", 0}});
  }
}

std::string list_groups(const std::vector<Group> &groups) {
  constexpr std::size_t most_shown = 40;
  std::vector<std::string> entries;
  for (const Group &group : groups)
    if (entries.size() < most_shown)
      entries.push_back(describe_group(group));
  return join(entries) + (groups.size() > most_shown ? ", ..." : "");
}

} // namespace bulksurf
