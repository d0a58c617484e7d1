#pragma once

#include <bulksurf/forms/weak_load.h>
#include <bulksurf/parameters/problem_parameters.h>

namespace bulksurf {

/// What must be added to the sources so that a species' exact solution solves its equation.
///
/// The paper's strong form, at the nodes, needs smooth data and a smooth surface without a rim.
/// Elsewhere the forcing has parts on edges and interfaces, which the weak form takes in.
class DerivedSources {
public:
  /// It refers to the species.
  explicit DerivedSources(const SpeciesParameters &species);

  /// Whether the solution and the coefficients of an equation have no kink or jump.
  bool is_smooth(const EquationParameters &equation) const;

  /// ρ u_t - div(κ grad u) + α u.
  Expression strong_bulk() const;

  /// μ u_t - div_Γ(β grad_Γ u) + α u + κ ∂u/∂n, on the zeros of a level set that grows outward.
  Expression strong_surface(const Expression &level_set) const;

  /// Wherever the species lives, with all that crosses the rim of that place.
  WeakLoad weak_bulk() const;
  WeakLoad weak_surface() const;

  /// factor κ ∂u/∂n, on any part of the boundary.
  WeakLoad weak_flux(double factor) const;

private:
  Expression storage_and_decay(const EquationParameters &equation) const;
  /// κ grad u.
  VectorExpression flux(const EquationParameters &equation) const;

  const SpeciesParameters &species;
  Expression u;
  VectorExpression slope;
};

/// A rate less its value at the exact solutions.
Expression less_exact_value(const Expression &rate, const ProblemParameters &problem);

} // namespace bulksurf
