#pragma once

#include <bulksurf/parameters/parameter_reader.h>

namespace bulksurf {

/// capacity u_t - div(diffusivity grad u) + decay u = source, in the bulk or on the surface.
struct EquationParameters {
  Formula capacity;
  Formula diffusivity;
  Formula decay;
  Formula source;
  std::optional<Formula> initial_value;
};

/// Parts of the boundary by name or id, as the user wrote them.
struct BoundaryNames {
  std::vector<std::string> names;
  std::string origin;
};

struct BoundaryCondition {
  BoundaryNames parts;
  bool is_dirichlet = true; ///< Otherwise `value` is the flux κ ∂u/∂n.
  Formula value;
};

struct ProblemParameters {
  EquationParameters bulk;
  EquationParameters surface;
  BoundaryNames surface_parts;
  std::vector<BoundaryCondition> conditions;
  std::optional<Formula> exact_solution;
  bool derive_sources = false;
  bool errors_every_step = true;
  unsigned int seed = 0;
  Scope constants;

  /// Every formula above.
  std::vector<Formula *> formulas();
};

/// Reads the subsections Bulk, Surface, Boundary NAME and Exact solution.
ProblemParameters read_problem_parameters(ParameterReader &reader);

} // namespace bulksurf
