#pragma once

#include <bulksurf/run/discretization.h>
#include <bulksurf/run/job.h>
#include <bulksurf/spaces/point_values.h>

namespace bulksurf {

/// The points of Output/Probes in the mesh.
class Probes {
public:
  /// One outside the mesh is an InputError.
  Probes(const Job &job, Discretization &discretization);

  std::size_t size() const { return n_points; }

  /// Of one field. It has NaN at a point where it does not live.
  std::vector<double> values(Measures &field, const Vector &u) const;

private:
  std::size_t n_points;
  double widest_gap; ///< How many cells a point may lie outside a domain.
  std::map<const Domain *, PointValues> by_domain;
};

} // namespace bulksurf
