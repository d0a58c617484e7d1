#pragma once

#include <bulksurf/output/log.h>
#include <bulksurf/setup/discretization.h>
#include <bulksurf/spaces/point_values.h>

namespace bulksurf {

/// Points in the mesh at which a run reads its fields.
class Probes {
public:
  /// Those of Output/Probes. One outside the mesh is an InputError.
  static Probes single(const Parameters &parameters, Log &log, Discretization &discretization);
  /// Those of Output/Profile, which may leave the mesh, but not miss it.
  static Probes profile(const Parameters &parameters, Log &log, Discretization &discretization);

  std::size_t size() const { return positions.size(); }
  const std::vector<Position> &points() const { return positions; }

  /// Of one field. It has NaN at a point where it does not live.
  std::vector<double> values(Measures &field, const Vector &u) const;

private:
  Probes(const Parameters &parameters, Discretization &discretization,
         std::vector<Position> points);

  /// Whether a point counts as lying in the domain that these values are of.
  bool lies_in(const PointValues &domain, std::size_t point) const;

  std::vector<Position> positions;
  bool is_line = false;
  double widest_gap; ///< How many cells a point may lie outside a domain.
  std::map<const Domain *, PointValues> by_domain;
};

} // namespace bulksurf
