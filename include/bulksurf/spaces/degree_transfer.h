#pragma once

#include <bulksurf/spaces/space.h>

namespace bulksurf {

/// The embedding of a space of lower degree on the same mesh, and its transpose.
struct DegreeTransfer {
  Operator prolongate;
  Operator restrict;
};

template <int dim>
DegreeTransfer make_degree_transfer(const Space<dim> &fine, const Space<dim> &coarse);

} // namespace bulksurf
