#pragma once

#include <bulksurf/forms/boundary_part.h>
#include <bulksurf/forms/forms.h>

namespace bulksurf {

/// How to measure the flow through each of these parts.
///
/// It is what the equations of the part's nodes lack. Where parts meet, each gets its own
/// ∫ κ ∂u/∂n φᵢ and an equal share of the rest; equal shares of all would be first-order accurate.
std::vector<DirichletFlow> make_dirichlet_flows(const Forms &bulk,
                                                const std::vector<Patches> &parts,
                                                bool diffusivity_changes);

} // namespace bulksurf
