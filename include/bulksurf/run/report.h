#pragma once

#include <bulksurf/setup/discretization.h>
#include <bulksurf/stepping/integrator.h>

namespace bulksurf {

/// "ball, 3 refinements", "coating.msh".
std::string describe_mesh(const MeshParameters &mesh);

/// Prints the mesh and its sizes.
void report_mesh(Log &log, const MeshParameters &mesh, const MeshFacts &facts);

} // namespace bulksurf
