#pragma once

#include <bulksurf/algebra/selection.h>
#include <bulksurf/expressions/expression.h>
#include <bulksurf/spaces/nodes.h>

namespace bulksurf {

/// What happens at a point of the bulk, the surface or a flux part, apart from diffusion:
/// capacity u' = source - decay u, as the user stated it.
struct Reaction {
  Formula source;
  Expression decay;
  Expression capacity;
  const Nodes &nodes;
  const Selection *trace; ///< Null in the bulk.
  double area;            ///< Of a part of the boundary.

  /// The values of a bulk vector at its nodes.
  Vector values_of(const Vector &u) const {
    if (trace == nullptr)
      return u;
    Vector p = nodes.zero;
    trace->extract(p, u);
    return p;
  }
};

} // namespace bulksurf
