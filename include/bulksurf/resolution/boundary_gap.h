#pragma once

#include <bulksurf/resolution/data_warnings.h>
#include <bulksurf/resolution/resolution.h>
#include <bulksurf/spaces/domain.h>
#include <bulksurf/spaces/material_choice.h>

namespace bulksurf {

/// What lies between a curved boundary and the faces that stand for it. A skin that is thinner than
/// this gap is lost to any integral over the cells.
class BoundaryGap {
public:
  explicit BoundaryGap(const Domain &domain);

  /// If the gap changes the amount by over 1 %, beyond the share that it takes of the volume.
  void check(const Formula &density, const MaterialChoice &material, const Resolution &on_the_mesh,
             DataWarnings &warnings) const;

private:
  struct Segment {
    Position on_face, on_curve;
    double area;
    double thickness; ///< Negative where the cells reach beyond the body, and 0 on a surface.
    unsigned int material;
  };

  /// For densities on the faces, `side` is 0. For those in the bulk it is +1 if the level set's
  /// gradient points outward, else -1. Faces that do not lie on it are left out.
  void add(const CubeCells &faces, const Formula &level_set, int side);

  MPI_Comm comm;
  std::vector<Segment> segments;
};

/// Finds the gap of each domain once, when it is first needed. The domains must outlive it.
class BoundaryGaps {
public:
  const BoundaryGap &of(const Domain &domain) {
    return gaps.try_emplace(&domain, domain).first->second;
  }

private:
  std::map<const Domain *, BoundaryGap> gaps;
};

} // namespace bulksurf
