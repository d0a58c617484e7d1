#include <bulksurf/setup/default_checks.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

/// A coefficient that is this factor away from 1 is in physical units.
constexpr double far_from_1 = 1e4;

bool is_stated(const EquationParameters &equation) {
  return equation.capacity.expression != 1 || equation.diffusivity.expression != 1 ||
         equation.decay.expression != 0 || equation.source.expression != 0 ||
         equation.initial_value;
}

/// Beside such a bulk, a surface with the coefficients 1 is hardly what was meant.
bool is_in_physical_units(const Forms &bulk) {
  const auto is_far_from_1 = [&](const Formula &coefficient) {
    const double largest = NodalFunction(coefficient, bulk.nodes()).largest();
    return largest > far_from_1 || largest < 1 / far_from_1;
  };
  return is_far_from_1(bulk.coefficients().capacity()) ||
         is_far_from_1(bulk.coefficients().diffusivity());
}

/// A capacity in J/(m³ K) marks a thermal problem, in which no coefficient is 1 by chance.
void doubt_thermal_defaults(const SpeciesParameters &species, const Field &field,
                            std::vector<std::string> &warnings) {
  if (field.domain().home() != Home::bulk || species.own.has_default_capacity ||
      NodalFunction(field.forms->coefficients().capacity(), field.nodes()).largest() <= far_from_1)
    return;
  const auto doubt = [&](bool is_default, const Formula &coefficient) {
    if (is_default)
      warnings.push_back(coefficient.origin + " is not set, and so is 1 beside a capacity in "
                                              "physical units. State it, even if it is 0 or 1");
  };
  doubt(species.own.has_default_diffusivity, species.own.diffusivity);
  if (field.has_surface() &&
      (is_stated(*species.surface) || !species.surface_parts.names.empty())) {
    doubt(species.surface->has_default_capacity, species.surface->capacity);
    doubt(species.surface->has_default_diffusivity, species.surface->diffusivity);
  }
}

} // namespace

void doubt_defaults(const SpeciesParameters &species, const Field &field,
                    std::vector<std::string> &warnings) {
  doubt_thermal_defaults(species, field, warnings);
  if (!species.surface || !species.surface_parts.names.empty())
    return;
  if (!field.has_surface() && is_stated(*species.surface))
    warnings.push_back(
        fmt::format("the Surface subsection{} has no effect, since the Boundary subsections take "
                    "every part. Leave it a part, or set Surface/Boundaries = none",
                    species.is_u() ? "" : " of " + species.name));
  if (species.is_u() && field.has_surface() && !is_stated(*species.surface) &&
      is_in_physical_units(*field.forms))
    warnings.emplace_back(
        "the boundary carries the default surface, of capacity 1 and diffusivity 1, "
        "though the Bulk is in physical units. For an insulated boundary set "
        "Surface/Boundaries = none; to keep the surface, name its parts there");
}

} // namespace bulksurf
