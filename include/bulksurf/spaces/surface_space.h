#pragma once

#include <bulksurf/algebra/selection.h>
#include <bulksurf/mesh/surface_mesh.h>
#include <bulksurf/spaces/space.h>

namespace bulksurf {

/// The trace of a bulk space on a surface mesh, as a space of its own.
template <int dim>
class SurfaceSpace : public Space<dim - 1, dim> {
public:
  SurfaceSpace(const SurfaceMesh<dim> &mesh, const Space<dim> &bulk);

  /// For each of its nodes, the index of the bulk's node at that place.
  const Vector &twins() const { return in_bulk; }

private:
  SurfaceSpace(const SurfaceMesh<dim> &mesh, const Space<dim> &bulk,
               const dealii::FiniteElement<dim - 1, dim> &element);

  Vector in_bulk;
};

} // namespace bulksurf
