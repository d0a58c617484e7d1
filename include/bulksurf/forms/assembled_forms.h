#pragma once

#include <bulksurf/forms/coefficients.h>
#include <bulksurf/forms/forms.h>
#include <bulksurf/spaces/space.h>

namespace bulksurf {

/// The forms as sparse matrices on one graph. Uniform coefficients need M° and K° alone.
/// Without `with_laplace`, K° may be missing. `lumped` puts each row of the terms without a
/// derivative on its diagonal.
template <int dim, int spacedim>
std::shared_ptr<Forms> assemble_forms(const Space<dim, spacedim> &space, Coefficients coefficients,
                                      bool with_laplace, bool lumped);

/// M° alone, on all cells or on those of one material.
template <int dim, int spacedim>
std::shared_ptr<Forms> assemble_mass(const Space<dim, spacedim> &space,
                                     std::optional<unsigned int> material, bool lumped);

} // namespace bulksurf
