#pragma once

#include <bulksurf/forms/forms.h>

namespace bulksurf {

/// The forms as sparse matrices on one graph. Uniform coefficients need M° and K° alone.
std::shared_ptr<const Forms> assemble_forms(const std::shared_ptr<const Domain> &domain,
                                            const Coefficients &coefficients,
                                            const Forms::Options &options);

/// Which nodes of a domain share a cell.
std::shared_ptr<const Sparsity> connect_nodes(const Domain &domain);

} // namespace bulksurf
