#pragma once

#include <bulksurf/parameters/diffusivity_tensor.h>
#include <bulksurf/parameters/parameter_reader.h>

namespace bulksurf {

/// capacity u_t - div(diffusivity grad u) + decay u = source, in the bulk or on a surface.
struct EquationParameters {
  Formula capacity;
  Formula diffusivity;
  Formula decay;
  Formula source;
  std::optional<Formula> initial_value;
  bool may_stay_put = false; ///< Whether the diffusivity may be 0 in the bulk too.
  bool has_default_capacity = false, has_default_diffusivity = false;
  /// In an anisotropic bulk. It replaces the diffusivity, which is then its entry xx.
  std::optional<Symmetric<Formula>> tensor{};

  /// The tensor's entries, or else the diffusivity alone.
  std::vector<Formula> diffusivities() const;
  /// Those, the capacity and the decay.
  std::vector<Formula> coefficients() const;
  /// Those and the source.
  std::vector<Formula> formulas() const;
  /// With values for some variables in those.
  EquationParameters with_coefficients_at(const Scope &values) const;

  // These three ask whether it depends on t or on a species, once the materials' names are
  // resolved.
  bool capacity_changes() const;
  bool diffusivity_changes() const;
  bool decay_changes() const;
  /// Whether the decay is a term, and no part of the forms.
  bool decay_is_a_term() const { return decay_changes() || diffusivity_changes(); }
};

/// Boundary parts or materials by name or id, as the user wrote them.
struct PlaceNames {
  std::vector<std::string> names;
  std::string origin;
};

struct BoundaryCondition {
  PlaceNames parts;
  bool is_dirichlet = true; ///< Otherwise `value` is the flux κ ∂u/∂n.
  Formula value;
};

/// Where a species lives: in cells, on faces, or as one well-stirred value.
enum class Home { bulk, surface, mixed };

struct SpeciesParameters {
  std::string name;
  std::string origin;
  Home home = Home::bulk;
  bool is_home_mistyped = false; ///< Then no mistake that follows from `home` is reported.
  PlaceNames place;              ///< Its materials or its faces; none for all.
  EquationParameters own;
  /// The dynamic condition and the other ones of a bulk species.
  std::optional<EquationParameters> surface;
  PlaceNames surface_parts;
  bool has_default_surface = false; ///< The input has no subsection for it.
  std::vector<BoundaryCondition> conditions;
  std::optional<Formula> exact_solution;
  bool may_be_negative = false;

  /// Whether it is the one that the top-level subsections describe.
  bool is_u() const { return name == "u"; }
  bool is_immobile() const {
    return home != Home::mixed && !own.tensor && own.diffusivity.expression == 0;
  }
  /// The `typical_start` of its initial value, or else of its exact solution.
  Expression start(double time) const;
};

/// An initial value at this time, with `random` at its mean.
Expression typical_start(const Formula &initial_value, double time);

/// The variables of a formula that may use these species.
std::vector<std::string> variables_with(std::vector<std::string> species);

/// A part's name as it was typed, less what would break the header of a table.
std::string column_name(std::string part);

PlaceNames read_place_names(ParameterReader &reader, const Key &key);

/// From the subsections Bulk, Surface and Boundary NAME. `all` names every species.
SpeciesParameters read_u(ParameterReader &reader, const std::vector<std::string> &all);
SpeciesParameters read_species(ParameterReader &reader, const std::string &name,
                               const std::vector<std::string> &all,
                               std::vector<std::string> &notices);

} // namespace bulksurf
