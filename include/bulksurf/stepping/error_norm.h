#pragma once

#include <bulksurf/dae/initial_state.h>

#include <valarray>

namespace bulksurf {

/// Measures errors field by field, each against how much that field varies, so that neither an
/// offset of 300 K nor a larger field hides anything.
class ErrorNorm {
public:
  using Sizes = std::valarray<double>; ///< One for each field.

  ErrorNorm(const Dae &dae, const InitialState &initial);

  /// The root mean square over the field's domain or over its surface, whichever is larger. The
  /// weights are the diagonals of the mass matrices M°. A small part would vanish in those, so it
  /// is at least a share of the largest value.
  Sizes sizes_of(const Vector &v) const { return distances(v, Sizes(offsets.size())); }

  /// The same of u less its initial mean: its variation in space and time. Values that are not
  /// finite are a SolverError.
  Sizes variation_of(const Vector &u) const;

  /// The errors that rounding alone gives fields that vary by so much.
  Sizes noise(const Sizes &variation) const {
    return 1e-12 * (std::abs(offsets) + variation + dae.inherited_magnitudes()) + 1e-100;
  }

  /// Whether `next` points against `change` in every field in which that is above the floor, and
  /// there is one.
  bool reverses(const Vector &change, const Vector &next, const Sizes &floor) const;

private:
  Sizes distances(const Vector &v, const Sizes &from) const;

  const Dae &dae;
  const Stack &stack;
  Vector own_weights, surface_weights; ///< Those of a field add up to 1, or to 0.
  Sizes offsets;
};

/// The larger one for each field.
inline ErrorNorm::Sizes larger(ErrorNorm::Sizes a, const ErrorNorm::Sizes &b) {
  for (std::size_t k = 0; k < a.size(); ++k)
    a[k] = std::max(a[k], b[k]);
  return a;
}

} // namespace bulksurf
