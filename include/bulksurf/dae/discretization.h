#pragma once

#include <bulksurf/coarse_mesh/named_parts.h>
#include <bulksurf/dae/level.h>
#include <bulksurf/parameters/problem_parameters.h>
#include <bulksurf/spaces/cube_cells.h>
#include <bulksurf/spaces/surface_space.h>

namespace bulksurf {

/// The spaces and matrices of one element degree, and on demand those of the lower ones.
template <int dim>
class Discretization {
public:
  /// All of these must outlive it.
  struct Input {
    const BulkMesh<dim> &mesh;
    const SurfaceMesh<dim> &surface_mesh;
    const ProblemParameters &problem;
    const BoundaryLayout &layout;
    bool lumped;
  };

  Discretization(const Input &input, unsigned int degree, bool matrix_free);

  const Input &input() const { return given; }
  const Space<dim> &bulk_space() const { return *bulk; }
  const SurfaceSpace<dim> &surface_space() const { return surface; }
  const CubeCells &bulk_cells() const { return bulk_cubes; }
  const CubeCells &surface_cells() const { return surface_cubes; }
  const Level &level() const { return matrices; }

private:
  const CoarserLevel &coarser_level();

  Input given;
  std::unique_ptr<Space<dim>> bulk;
  SurfaceSpace<dim> surface;
  CubeCells bulk_cubes, surface_cubes;
  Level matrices;
  std::unique_ptr<Discretization> coarser;
  std::optional<CoarserLevel> link;
};

} // namespace bulksurf
