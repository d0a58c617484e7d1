#pragma once

#include <bulksurf/mesh_files/abaqus_cards.h>

namespace bulksurf {

/// A Cartesian system in which coordinates are given.
struct AbaqusFrame {
  Position origin{};
  std::array<Position, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

  Position to_global(const Position &x) const {
    return origin + x[0] * axes[0] + x[1] * axes[1] + x[2] * axes[2];
  }
};

/// Of an *INSTANCE, which is first moved and then turned about an axis.
AbaqusFrame frame_of_instance(const AbaqusCard &card);

/// Of a *SYSTEM, which holds for the nodes after it.
AbaqusFrame frame_of_system(const AbaqusCard &card);

/// From the radius, the angle in degrees and the height.
Position from_cylindrical(const Position &x);

} // namespace bulksurf
