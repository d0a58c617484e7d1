#pragma once

#include <bulksurf/forms/forms.h>

namespace bulksurf {

/// The parts of some forms as sparse matrices on one graph.
std::shared_ptr<const MatrixFamily> assemble_family(const Domain &domain,
                                                    const Coefficients &coefficients,
                                                    const Forms::Options &options);

} // namespace bulksurf
