// The initial values on the mesh.
#pragma once

#include <bulksurf/dae/dae.h>
#include <bulksurf/resolution/boundary_gap.h>

namespace bulksurf {

struct InitialState {
  double time;
  Vector value;

  /// What each field's initial values span, before those of its bulk and surface are merged.
  std::vector<Interval> ranges;

  /// Whether they jump: within a domain, towards its surface, or towards its Dirichlet values.
  bool has_jump = false;
  /// What the Dirichlet values have put in at once by each account, where they differ from the
  /// initial ones. It is a part of `value`.
  Amounts sudden_gains{};

  /// From the exact solution; zero without one.
  Vector rate(const Dae &dae) const;
};

/// Initial values are taken at the nodes. Those that the nodes do not resolve, and those that
/// differ between bulk and surface, are projected by (M + MΓ) u = ∫ ρ u₀ φ + ∫ μ p₀ φ, which keeps
/// the mass. Overwriting the trace would add the mass of a layer of cells.
InitialState make_initial_state(const Dae &dae, double time, unsigned int seed, BoundaryGaps &gaps,
                                DataWarnings &warnings);

} // namespace bulksurf
