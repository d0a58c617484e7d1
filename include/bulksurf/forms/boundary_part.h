#pragma once

#include <bulksurf/algebra/vector.h>
#include <bulksurf/base/position.h>

#include <deal.II/base/types.h>

#include <optional>
#include <string>
#include <vector>

namespace bulksurf {

/// A Gauss point on a boundary face, with the shape functions of its cell.
struct FacePoint {
  Position position; ///< Just inside, where the diffusivity is the cell's own.
  unsigned int material;
  Position normal; ///< Outward, times the point's weight.
  Rows nodes;      ///< Local indices of the constraints.
  std::vector<double> shapes;
  std::vector<Position> gradients;
};

/// The flow through a Dirichlet part, as weights on this rank's rows of the residual and of u.
struct DirichletFlow {
  using Weights = std::vector<std::pair<unsigned int, double>>;
  Weights of_residual, of_solution;
  /// If κ changes and parts meet, the sum of κ ∇u · normal over these takes the place of
  /// `of_solution`.
  std::optional<std::vector<FacePoint>> points;
};

/// A name in a Boundary subsection. The flow through a flux part is that of its loads.
struct BoundaryPart {
  std::string name;
  std::optional<DirichletFlow> dirichlet;
};

} // namespace bulksurf
