#pragma once

#include <bulksurf/forms/weighted_mass.h>
#include <bulksurf/parameters/run_parameters.h>
#include <bulksurf/spaces/material_choice.h>

#include <map>

namespace bulksurf {

/// The domains of a problem on one mesh, and the operators on them. Each is built once, and shared
/// by all species and terms that can use it.
class Places {
public:
  /// `measures_h1` asks for K° everywhere.
  Places(std::shared_ptr<const Domain> whole, const SolverParameters &solver, std::size_t n_species,
         bool measures_h1);

  const Domain &whole() const { return *body; }
  std::shared_ptr<const Domain> at(const Place &place);
  /// These faces as a bulk domain sees them: with its normal and its materials.
  std::shared_ptr<const Domain> around(const Domain &bulk, const Patches &patches);

  std::shared_ptr<const Forms> forms(const std::shared_ptr<const Domain> &domain,
                                     const EquationParameters &equation);
  /// M°, on all of the domain or on some materials.
  std::shared_ptr<WeightedMass> mass(const std::shared_ptr<const Domain> &domain,
                                     const MaterialChoice &material);

  bool is_matrix_free() const { return matrix_free; }

private:
  std::shared_ptr<const Domain> body, point;
  bool matrix_free, lumped, packed, measures_h1;
  std::map<Materials, std::shared_ptr<const Domain>> regions;
  std::map<std::pair<const Domain *, Patches>, std::shared_ptr<const Domain>> surfaces;
  std::map<const Domain *, std::vector<std::shared_ptr<const Forms>>> built;
  std::map<std::pair<const Domain *, Materials>, std::shared_ptr<WeightedMass>> masses;
};

/// Whether assembled forms keep triangles. Several species share passes over Trilinos's storage.
inline bool packs(const SolverParameters &solver, std::size_t n_species) {
  return n_species == 1 && solver.storage != OperatorStorage::assembled;
}

bool uses_matrix_free(const SolverParameters &solver, unsigned int dim, bool simplex,
                      unsigned int degree);

} // namespace bulksurf
