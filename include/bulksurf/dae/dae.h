#pragma once

#include <bulksurf/dae/equation.h>
#include <bulksurf/dae/reaction.h>
#include <bulksurf/dae/subproblem.h>
#include <bulksurf/parameters/problem_parameters.h>
#include <bulksurf/resolution/boundary_gap.h>
#include <bulksurf/resolution/doubts.h>

namespace bulksurf {

/// The largest finite value of each expression in x, y, z and material, at the nodes of all ranks.
std::vector<double> maxima(const Nodes &nodes, const std::vector<Expression> &expressions);

/// The problem after discretisation in space, with λ = -κ ∂u/∂n:
///     M u' + A u + Eᵀ M°Γ λ = f(t, u),    MΓ p' + AΓ p - M°Γ λ = g(t, p),    E u = p.
/// It is all that a time scheme sees. A bulk vector holds the interior values and, in its trace
/// rows, p.
class Dae {
public:
  Dae(const Level &level, const ProblemParameters &problem, SolverParameters solver);

  bool has_surface() const { return surface.nodes.zero.size() > 0; }

  /// Whether there is a surface, and every node of it holds heat, as a splitting needs.
  bool surface_has_capacity() const;

  /// result += (M + Eᵀ MΓ E) u.
  void add_capacity_product(Vector &result, const Vector &u) const;

  /// The bulk vector whose product with u is the total mass.
  Vector mass_weights() const;

  /// Sets the Dirichlet rows of a bulk vector.
  void impose_dirichlet(double t, Vector &u);

  /// Fixes the sources' switches in u for a step that starts at this value.
  void decide_switches(const Vector &u);

  LinearSystem interior_system(const Form &form) const;
  LinearSystem surface_system(const SurfaceOperator &parts) const;
  LinearSystem coupled_system(const Form &bulk_form, const Form &surface_form) const;

  /// Whose sources a subproblem takes at the new value.
  enum class Implicit { nothing, bulk, surface, both };
  Subproblem subproblem(LinearSystem system, Implicit sources);

  const ProblemParameters &problem;
  const Level &level;
  const Selection &trace;
  Equation bulk;
  Equation surface;
  std::vector<NodalFunction> dirichlet_values;
  std::vector<BoundaryPart> parts;
  std::vector<Reaction> reactions;
  std::vector<unsigned int> materials;

  /// The largest -decay / capacity anywhere, or 0.
  double growth_rate;

  Doubts doubts;
  GapFinder gap_beside;

  Effort bulk_effort;
  Effort surface_effort;

private:
  SolverParameters solver;
};

} // namespace bulksurf
