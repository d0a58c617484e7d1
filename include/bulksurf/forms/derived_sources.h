#pragma once

#include <bulksurf/forms/weak_load.h>
#include <bulksurf/parameters/problem_parameters.h>

namespace bulksurf {

/// What must be added to the sources so that the exact solution solves the problem.
///
/// The paper's strong form, at the nodes, needs smooth data and a smooth surface without a rim.
/// Elsewhere the forcing has parts on edges and interfaces, which the weak form takes in.
class DerivedSources {
public:
  explicit DerivedSources(const ProblemParameters &problem);

  /// Whether the solution and the coefficients of an equation have no kink or jump.
  bool is_smooth(const EquationParameters &equation) const;

  /// The source less its value at the exact solution.
  Expression reaction(const Expression &source) const;

  /// ρ u_t - div(κ grad u) + α u.
  Expression strong_bulk() const;

  /// μ u_t - div_Γ(β grad_Γ u) + α u + κ ∂u/∂n, on the zeros of a level set that grows outward.
  Expression strong_surface(const Expression &level_set) const;

  WeakLoad weak_bulk() const;
  WeakLoad weak_surface() const;

  /// factor κ ∂u/∂n, on any part of the boundary.
  WeakLoad weak_flux(double factor) const;

private:
  Expression storage_and_decay(const EquationParameters &equation) const;

  const ProblemParameters &problem;
  Expression u;
  VectorExpression slope;
};

} // namespace bulksurf
