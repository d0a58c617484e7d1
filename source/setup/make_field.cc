#include <bulksurf/base/text.h>
#include <bulksurf/forms/dirichlet_flows.h>
#include <bulksurf/setup/make_field.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// A part's name as it was typed, less what would break the header of a table.
std::string column_name(std::string name) {
  name.erase(std::remove(name.begin(), name.end(), '"'), name.end());
  std::replace_if(
      name.begin(), name.end(), [](char c) { return c == ',' || c == '(' || c == ')'; }, '_');
  return trim(name);
}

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
  const std::vector<DirichletFlow> flows = make_dirichlet_flows(*u.forms, dirichlet);

  auto flow = flows.begin();
  for (const NamedPart &part : layout.parts)
    u.parts.push_back(
        {column_name(part.name), is_dirichlet(part) ? std::optional(*flow++) : std::nullopt});
}

} // namespace

Field make_field(const SpeciesParameters &species, const SpeciesLayout &layout,
                 bool derives_sources, Places &places) {
  Field u{species.name, places.forms(places.at(layout.place), species.own)};
  if (species.surface) {
    u.surface = places.forms(places.around(u.domain(), layout.surface), *species.surface);
    u.surface_initial_value = species.surface->initial_value;
  }
  add_dirichlet_values(u, species, layout, derives_sources);
  add_parts(u, species, layout);
  u.initial_value = species.own.initial_value;
  u.exact_solution = species.exact_solution;
  return u;
}

} // namespace bulksurf
