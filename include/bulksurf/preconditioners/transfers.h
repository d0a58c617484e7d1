#pragma once

#include <bulksurf/algebra/row_matrix.h>
#include <bulksurf/preconditioners/level.h>
#include <bulksurf/spaces/domain.h>

namespace bulksurf {

template <typename Number>
std::unique_ptr<Transfer<Number>> make_sparse_transfer(const RowMatrix &interpolation);

/// From the coarser() of a domain of lines, quadrilaterals or hexahedra, with no matrix.
template <typename Number>
std::unique_ptr<Transfer<Number>> make_degree_transfer(const Domain &fine);

} // namespace bulksurf
