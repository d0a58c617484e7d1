#pragma once

#include <bulksurf/dae/field.h>

namespace bulksurf {

/// A surface term S = a M°Γ + σ K°Γ that stands for the bulk's answer to a change of the trace, as
/// far as the surface's own capacity and diffusion do not.
///
/// On a half space that answer is √(κρδ + κ²ℓ²) for the wave number ℓ, and a + σℓ² lies above it.
class Impedance {
public:
  /// The change to be answered.
  struct Mode {
    double delta;   ///< Its rate over its size.
    double damping; ///< What the sources add to ρδ.
    double c;       ///< The surface's own terms count 1/c times.
  };

  /// `factor` enlarges σ, for cells on which a half space is a poor guide.
  Impedance(const Field &field, const Mode &mode, double factor);

  /// Over the surface's nodes.
  double largest_a() const { return largest[0]; }
  double largest_sigma() const { return largest[1]; }
  bool varies() const { return !a.is_number() || !sigma.is_number(); }

  /// Forms whose A it is.
  std::shared_ptr<const Forms> forms() const;

private:
  const Forms &surface;
  Expression a, sigma;
  std::array<double, 2> largest{};
};

} // namespace bulksurf
