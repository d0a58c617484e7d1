#pragma once

#include <bulksurf/stepping/error_norm.h>

namespace bulksurf {

/// Turns errors of the contents into errors of the values. While a body melts, u stands still and
/// shows no error, however wrong its heat is.
class HeatScale {
public:
  /// The arguments must outlive it.
  HeatScale(Dae &dae, const ErrorNorm &error_norm, const Vector &initial);

  /// From now on, the change of the contents from the start to u counts as much as that of u.
  void calibrate(const Vector &u);
  /// The combination of these vectors' contents, so scaled, until the next call.
  const Vector &as_values(const Combination &levels);

private:
  Dae &dae;
  const ErrorNorm &error_norm;
  const Vector &initial;
  Vector inverse_capacities, result;
  ErrorNorm::Sizes factors;
};

} // namespace bulksurf
