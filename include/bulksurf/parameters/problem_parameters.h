// The equations as the user has stated them.
#pragma once

#include <bulksurf/parameters/reaction_parameters.h>

namespace bulksurf {

struct ProblemParameters {
  std::vector<SpeciesParameters> species; ///< With u first, if it exists.
  std::vector<ReactionParameters> reactions, quantities;
  bool derive_sources = false;
  bool errors_every_step = true;
  unsigned int seed = 0;
  Scope constants;
  Rules rules = Rules::current;
  std::vector<std::string> objections; ///< To the way in which it is written.

  /// Null if there is none of that name.
  const SpeciesParameters *find_species(const std::string &name) const;

  /// Whether a rate with these factors changes a species that does not diffuse.
  bool feeds_immobile(const std::map<std::string, double> &factors) const;

  /// Whether one of these depends on t or on a species. The materials' names need not be resolved.
  bool any_changes(const std::vector<Formula> &formulas) const;

  /// Every formula above.
  std::vector<Formula *> formulas();
};

/// Reads the subsections Bulk, Surface, Boundary, Species, Reaction, Quantity and Exact solution.
ProblemParameters read_problem_parameters(ParameterReader &reader,
                                          std::vector<std::string> &notices);

} // namespace bulksurf
