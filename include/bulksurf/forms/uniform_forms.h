#pragma once

#include <bulksurf/forms/forms.h>

namespace bulksurf {

/// For coefficients that do not vary: multiples of the M° and K° of other forms on that domain, so
/// that any number of species needs only one pair.
std::shared_ptr<const Forms> share_forms(std::shared_ptr<const Forms> owner,
                                         const Coefficients &coefficients);

/// At a point M° is 1, and K° is 0.
std::shared_ptr<const Forms> make_point_forms(const std::shared_ptr<const Domain> &point,
                                              const Coefficients &coefficients);

} // namespace bulksurf
