#pragma once

#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// The L2 norm of u - exact(t), by quadrature.
double l2_distance(const Domain &domain, const Vector &u, const Expression &exact, double t);

} // namespace bulksurf
