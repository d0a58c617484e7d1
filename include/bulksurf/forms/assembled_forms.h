#pragma once

#include <bulksurf/forms/forms.h>

namespace bulksurf {

/// The forms as sparse matrices on one graph. Uniform coefficients need M° and K° alone.
std::shared_ptr<const Forms> assemble_forms(const std::shared_ptr<const Domain> &domain,
                                            const Coefficients &coefficients,
                                            const Forms::Options &options);

/// M° alone, on all cells or on those of one material.
std::shared_ptr<const Forms> assemble_mass(const std::shared_ptr<const Domain> &domain,
                                           std::optional<unsigned int> material, bool lumped);

} // namespace bulksurf
