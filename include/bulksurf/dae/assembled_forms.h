#pragma once

#include <bulksurf/dae/coefficients.h>
#include <bulksurf/dae/forms.h>
#include <bulksurf/spaces/space.h>

namespace bulksurf {

/// The forms as Trilinos matrices on one graph. Uniform coefficients need M° and K° alone.
/// Without `with_laplace`, K° may be missing.
template <int dim, int spacedim>
std::shared_ptr<Forms> assemble_forms(const Space<dim, spacedim> &space, Coefficients coefficients,
                                      bool with_laplace);

/// M° alone, on all cells or on those of one material.
template <int dim, int spacedim>
std::shared_ptr<Forms> assemble_mass(const Space<dim, spacedim> &space,
                                     std::optional<unsigned int> material);

} // namespace bulksurf
