#pragma once

#include <bulksurf/coarse_mesh/named_parts.h>
#include <bulksurf/forms/boundary_part.h>
#include <bulksurf/forms/coefficients.h>
#include <bulksurf/spaces/space.h>

namespace bulksurf {

/// How to measure the flow through each of these parts.
///
/// It is what the equations of the part's nodes lack. Where parts meet, each gets its own
/// ∫ κ ∂u/∂n φᵢ and an equal share of the rest; equal shares of all would be first-order accurate.
template <int dim>
std::vector<DirichletFlow> make_dirichlet_flows(const Space<dim> &space, Coefficients coefficients,
                                                const std::vector<Patches> &parts);

} // namespace bulksurf
