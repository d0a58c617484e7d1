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
  /// A decay that is a term is left to less_exact_value().
  DerivedSources(SpeciesParameters stated, const ProblemParameters &problem);

  /// Whether the solution and the coefficients of an equation have no kink or jump.
  bool is_smooth_in_the_bulk() const { return is_smooth(species.own); }
  bool is_smooth_on_the_surface() const { return is_smooth(*species.surface); }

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
  bool is_smooth(const EquationParameters &equation) const;
  Expression storage_and_decay(const EquationParameters &equation) const;
  /// κ grad u.
  VectorExpression flux(const EquationParameters &equation) const;

  SpeciesParameters species; ///< With the exact solutions in its coefficients.
  Expression u;
  VectorExpression slope;
};

/// A rate less its value at the exact solutions.
Expression less_exact_value(const Expression &rate, const ProblemParameters &problem);

} // namespace bulksurf
