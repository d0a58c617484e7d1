#pragma once

#include <bulksurf/coarse_mesh/coarse_mesh.h>
#include <bulksurf/run/job.h>

namespace bulksurf {

/// The peak memory of a run in MB, summed over its ranks.
double estimate_memory_mb(const Parameters &parameters, const Case &run, const MeshSize &size,
                          unsigned int ranks);

/// So many that each has enough work, and about 1 GB at most.
unsigned int suggest_ranks(const Parameters &parameters, const Case &run, const MeshSize &size);

/// Refuses a degree that the cells do not have, and a size beyond deal.II's indices.
void require_possible(const Parameters &parameters, const Case &run, const MeshSize &size);

/// As require_possible(), and refuses a run that clearly would not fit into the job's memory.
void require_fitting(const Job &job, const Case &run, const MeshSize &size);

/// By which factor a run of this size could grow, and still fit.
double room_in_memory(const Job &job, const Case &run, const MeshSize &size);

/// The case that is better in every cell than the one given, and that an Accuracy needs at least.
Case second_pass(const Parameters &parameters, Case run);

/// Refuses an Accuracy if that would not fit or cannot be made, and returns its unknowns.
double require_second_pass(const Job &job, const Case &run, const CoarseMesh &coarse);

/// Whether the mesh has yet to be made by Gmsh, so that even the coarse mesh can be too large.
bool is_meshed_by_gmsh(const MeshParameters &mesh);

/// The coarse mesh of a run that fits; checked before anything large is allocated.
CoarseMesh load_fitting_mesh(const Job &job, const Case &run, MeshCache *cache = nullptr);

} // namespace bulksurf
