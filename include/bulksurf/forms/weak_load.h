// Loads that hold derivatives of the test function.
#pragma once

#include <bulksurf/forms/load.h>
#include <bulksurf/spaces/domain.h>

#include <array>

namespace bulksurf {

using VectorExpression = std::array<Expression, 3>;

/// The load v -> ∫ (value + normal_flux · n) v + flux · ∇v.
struct WeakLoad {
  Expression value;
  VectorExpression normal_flux;
  VectorExpression flux;
};

/// By quadrature. `origin` is for messages.
std::shared_ptr<Load> integrate_weak_load(const Domain &domain, const WeakLoad &load,
                                          const std::string &origin);

} // namespace bulksurf
