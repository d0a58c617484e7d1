#pragma once

#include <bulksurf/output/json.h>
#include <bulksurf/setup/discretization.h>

// Without an exact solution, a study compares runs by their values at sample points. Each mesh has
// its own, and a run is read at those of the run it is compared with. Two meshes of a curved shape
// are then as close as their errors; the points of a third one would add that one's error.
//
// `samples` holds the points and weights by the name of their mesh, and a row its "values".

namespace bulksurf {

/// Gives the row its values, and its L2 differences from `earlier`, which may be null.
void sample_solution(Json &samples, const Case &run, Discretization &discretization,
                     const Vector &u, const Json *earlier, Json &row);

/// Converts the samples and rows of a study record of format 1, which had the first mesh's points
/// for all runs.
void upgrade_samples(Json &samples, const std::vector<Case> &cases, Json &rows);

} // namespace bulksurf
