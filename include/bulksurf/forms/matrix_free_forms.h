#pragma once

#include <bulksurf/forms/forms.h>

namespace bulksurf {

/// The bulk forms on quadrilaterals or hexahedra, applied by sum factorisation with no matrix.
std::shared_ptr<const Forms> make_matrix_free_forms(const std::shared_ptr<const Domain> &domain,
                                                    const Coefficients &coefficients,
                                                    const Forms::Options &options);

} // namespace bulksurf
