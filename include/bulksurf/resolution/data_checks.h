#pragma once

// Checks of the data that enter by their values at fixed points, and so may slip between them.

#include <bulksurf/parameters/problem_parameters.h>
#include <bulksurf/resolution/doubts.h>
#include <bulksurf/spaces/cube_cells.h>

namespace bulksurf {

/// Whether the Gauss points give each coefficient its integral within 1 %, and the cells the
/// diffusivity's resistance.
template <int dim, int spacedim>
void doubt_coefficients(const Space<dim, spacedim> &space, const CubeCells &cells,
                        const EquationParameters &equation, Doubts &doubts);

/// Whether the nodes of these boundary cells meet the features of a Dirichlet value.
void doubt_dirichlet_value(const CubeCells &cells, const Formula &value, double end_time,
                           Doubts &doubts);

/// Whether a formula has a region or a peak far from the mesh, or one far larger than it, as
/// millimetres on a mesh in metres give.
void doubt_places(const Nodes &bulk, ProblemParameters problem, Doubts &doubts);

} // namespace bulksurf
