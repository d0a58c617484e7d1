#pragma once

#include <bulksurf/forms/forms.h>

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

/// How to measure the flow through each of these parts.
///
/// It is what the equations of the part's nodes lack. Where parts meet, each gets its own
/// ∫ κ ∂u/∂n φᵢ and an equal share of the rest; equal shares of all would be first-order accurate.
std::vector<DirichletFlow> make_dirichlet_flows(const Forms &bulk,
                                                const std::vector<Patches> &parts,
                                                bool diffusivity_changes);

} // namespace bulksurf
