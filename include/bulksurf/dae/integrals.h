#pragma once

#include <bulksurf/dae/equation.h>
#include <bulksurf/forms/derived_sources.h>
#include <bulksurf/spaces/space.h>

namespace bulksurf {

/// The load by quadrature. With a trace, it is added to bulk vectors.
template <int dim, int spacedim>
Forcing integrate_weak_load(const Space<dim, spacedim> &space, const WeakLoad &load,
                            const Selection *trace = nullptr);

/// The L2 norm of u - exact(t), by quadrature.
template <int dim>
double l2_distance(const Space<dim> &space, const Vector &u, const Expression &exact, double t);

} // namespace bulksurf
