#pragma once

#include <bulksurf/forms/forms.h>

namespace bulksurf {

/// The forms on lines, quadrilaterals or hexahedra of degree 2 or more, which the cell kernel
/// applies with no matrix.
std::shared_ptr<const MatrixFamily> make_matrix_free_family(const Domain &domain,
                                                            const Coefficients &coefficients,
                                                            const Forms::Options &options);

} // namespace bulksurf
