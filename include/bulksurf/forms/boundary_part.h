#pragma once

#include <optional>
#include <string>
#include <vector>

namespace bulksurf {

/// The flow through a Dirichlet part, as weights on this rank's rows of the residual and of u.
struct DirichletFlow {
  using Weights = std::vector<std::pair<unsigned int, double>>;
  Weights of_residual, of_solution;
};

/// A name in a Boundary subsection. The flow through a flux part is that of its loads.
struct BoundaryPart {
  std::string name;
  std::optional<DirichletFlow> dirichlet;
};

} // namespace bulksurf
