#pragma once

#include <bulksurf/algebra/selection.h>
#include <bulksurf/mesh/surface_mesh.h>
#include <bulksurf/spaces/space.h>

namespace bulksurf {

/// The trace of a bulk space on a surface mesh: a space of its own, and the map between the two.
template <int dim>
class SurfaceSpace : public Space<dim - 1, dim> {
public:
  SurfaceSpace(const SurfaceMesh<dim> &mesh, const Space<dim> &bulk);

  const Selection &trace() const { return map; }

private:
  SurfaceSpace(const SurfaceMesh<dim> &mesh, const Space<dim> &bulk,
               const dealii::FiniteElement<dim - 1, dim> &element);

  Selection map;
};

} // namespace bulksurf
