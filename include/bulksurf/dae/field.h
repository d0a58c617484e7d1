#pragma once

#include <bulksurf/forms/coefficient_check.h>
#include <bulksurf/forms/conduction.h>
#include <bulksurf/forms/dirichlet_flows.h>
#include <bulksurf/forms/forms.h>
#include <bulksurf/forms/load.h>
#include <bulksurf/forms/nodal_function.h>
#include <bulksurf/forms/storage.h>

namespace bulksurf {

/// What takes the place of an equation's forms where its coefficients change. The forms then have
/// those of the start, and serve as a scale.
struct Laws {
  std::shared_ptr<Storage> storage{};       ///< For M, or null.
  std::shared_ptr<Conduction> conduction{}; ///< For A, or null.
  std::vector<std::shared_ptr<CoefficientCheck>> checks{};

  bool replace_forms() const { return storage || conduction; }
};

/// A field's mass comes in by these two accounts, and then by one for each of its boundary parts.
enum Account : std::size_t { own_account, surface_account, first_part_account };

/// One unknown function of the DAE, in the bulk or on a part of the boundary:
///     capacity u' - div(diffusivity grad u) + decay u = its shares of the terms.
/// The trace of a bulk field may obey a second such equation on a surface, with the flux between
/// the two eliminated. Vectors here have one entry for each of its nodes.
struct Field {
  std::string name; ///< Its variable in the terms' rates.
  std::shared_ptr<const Forms> forms;
  std::shared_ptr<const Forms> surface{}; ///< May be null, or have no nodes.

  Patches dirichlet_patches{};
  Rows fixed{}; ///< The nodes on those patches.
  std::vector<std::shared_ptr<NodalFunction>> dirichlet_values{};
  std::vector<BoundaryPart> parts{};

  std::optional<Formula> initial_value{}, surface_initial_value{}, exact_solution{};
  bool is_amount = false;      ///< Whether it should never be negative.
  bool stays_positive = false; ///< Whether its equations see to that; see Positivity.
  double ceiling = HUGE_VAL;   ///< What they keep it below then, such as the sites of a trap.
  bool is_continued = false; ///< Whether the rates then need a Continuation, as some are nonlinear.
  bool is_eliminated = false; ///< Whether it follows its partners node by node; see Elimination.
  Laws laws{}, surface_laws{};
  mutable std::shared_ptr<const Vector> known_mass_weights{};

  const Domain &domain() const { return *forms->domain(); }
  const Nodes &nodes() const { return forms->nodes(); }
  const Selection &trace() const { return surface->domain()->trace(); }
  bool has_surface() const { return surface && surface->nodes().zero.size() > 0; }

  /// Those of the equation whose source comes in there by this account; null for a flux.
  const Coefficients *coefficients_of(const Domain &place, std::size_t account) const;

  /// Sets the fixed rows.
  void impose_dirichlet(double t, Vector &u) const;

  /// result += (M + Eᵀ MΓ E) u.
  void add_capacity_product(Vector &result, const Vector &u) const;

  /// (M + Eᵀ MΓ E)⁻¹ load, outside the fixed rows and to this share of the residual.
  Vector project(const Vector &load, double accuracy) const;

  /// The vector whose product with u is its total mass.
  const Vector &mass_weights() const;

  /// Whether its capacity depends on it, so that the two above are only those of the start.
  bool has_storage() const { return laws.storage != nullptr; }
  /// For such a field: result += factor (S(u) + Eᵀ SΓ(E u)), and the sum of that.
  void add_content(Vector &result, double factor, const Vector &u) const;
  double total_content(const Vector &u) const;
};

/// A rate on the cells of a domain, and a factor for each field that receives it. A source, a flux
/// condition and a reaction are all terms. On the boundary a bulk field stands for its trace, and
/// receives its share as a flux.
struct Term {
  struct Share {
    std::string field;
    double factor = 1;
    std::size_t account = own_account;
  };

  std::shared_ptr<const Domain> domain;
  Formula rate; ///< As the user stated it, in t, x, y, z, material and the fields' names.
  std::vector<Share> shares;
  /// Their sum is the rate on the mesh, with any forcing that is derived from an exact solution.
  Loads loads;
  bool is_reaction = false;
};

} // namespace bulksurf
