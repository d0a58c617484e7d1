#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>
#include <bulksurf/coarse_mesh/depths.h>
#include <bulksurf/coarse_mesh/mesh_cache.h>
#include <bulksurf/coarse_mesh/outline.h>
#include <bulksurf/parameters/mesh_parameters.h>

#include <functional>

namespace bulksurf {

/// The mesh before refinement.
struct CoarseMesh {
  Outline outline;
  CellList cells;          ///< Only rank 0 has simplices. p4est needs all hypercubes on all ranks.
  bool concentric = false; ///< Refinement follows spheres around the origin throughout.

  /// What follows the uniform refinements. Further cells are divided where the mesh needs that: to
  /// conform, to balance its hanging nodes, or to match on periodic sides.
  Depths depths{};
  SizeTest is_too_large{}; ///< Divides them further, if there are depths.
};

/// Reads or generates the mesh on rank 0, and hands it out. A file goes through the cache, if there
/// is one.
CoarseMesh load_coarse_mesh(const MeshParameters &parameters, MPI_Comm comm,
                            MeshCache *cache = nullptr);

/// The size of a mesh that has not been built. Real numbers, since it may be beyond any index.
struct MeshSize {
  unsigned int dim = 0;
  bool simplex = false;
  double cells = 0;
  double dofs = 0;
  double surface_dofs = 0;
  double coarse_cells = 0;
};

/// After refinement, with all of the boundary as surface. Exact for a domain without holes.
MeshSize predict_size(const Outline &coarse, unsigned int refinements, unsigned int degree);

/// For a shape that Gmsh is yet to mesh, from its volume.
MeshSize predict_simplex_size(const MeshParameters &shape);

} // namespace bulksurf
