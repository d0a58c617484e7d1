#pragma once

#include <bulksurf/parameters/species_parameters.h>

namespace bulksurf {

/// A formula in some place. It is a reaction's rate, or without factors a quantity's integrand.
struct ReactionParameters {
  std::string name;
  std::string origin;
  Formula rate;
  /// For each species in the equation, its factor on the right less that on the left.
  std::map<std::string, double> factors;
  PlaceNames boundaries, materials;

  /// Those in its equation or in its rate, among all these.
  std::vector<const SpeciesParameters *>
  participants(const std::vector<SpeciesParameters> &all) const;
};

/// `species` names all of them.
ReactionParameters read_reaction(ParameterReader &reader, const std::string &name,
                                 const std::vector<std::string> &species);
ReactionParameters read_quantity(ParameterReader &reader, const std::string &name,
                                 const std::vector<std::string> &species);

} // namespace bulksurf
