#pragma once

#include <bulksurf/forms/coefficients.h>
#include <bulksurf/forms/forms.h>
#include <bulksurf/spaces/space.h>

namespace bulksurf {

/// The bulk forms on quadrilaterals or hexahedra, applied by sum factorisation with no matrix.
template <int dim>
std::shared_ptr<Forms> make_matrix_free_forms(const Space<dim> &space, Coefficients coefficients);

} // namespace bulksurf
