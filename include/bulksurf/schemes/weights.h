#pragma once

#include <vector>

/// The weights of the multistep formulas of order k, newest value first. BDF goes up to order 5,
/// and the extrapolations up to 3.
namespace bulksurf::weights {

/// τ u'(tⁿ⁺¹) from uⁿ⁺¹, uⁿ, ...
inline std::vector<double> bdf(unsigned int k) {
  return std::vector<std::vector<double>>{{1, -1},
                                          {1.5, -2, 0.5},
                                          {11.0 / 6, -3, 1.5, -1.0 / 3},
                                          {25.0 / 12, -4, 3, -4.0 / 3, 0.25},
                                          {137.0 / 60, -5, 5, -10.0 / 3, 1.25, -0.2}}
      .at(k - 1);
}

/// The same without its leading weight: from uⁿ, uⁿ⁻¹, ...
inline std::vector<double> bdf_past(unsigned int k) {
  const std::vector<double> all = bdf(k);
  return {all.begin() + 1, all.end()};
}

/// u(tⁿ⁺¹) from uⁿ, uⁿ⁻¹, ...
inline std::vector<double> extrapolation(unsigned int k) {
  return std::vector<std::vector<double>>{{1}, {2, -1}, {3, -3, 1}}.at(k - 1);
}

/// τ u'(tⁿ⁺¹) from uⁿ, uⁿ⁻¹, ...
inline std::vector<double> extrapolated_rate(unsigned int k) {
  return std::vector<std::vector<double>>{{1, -1}, {2.5, -4, 1.5}, {13.0 / 3, -9.5, 7, -11.0 / 6}}
      .at(k - 1);
}

} // namespace bulksurf::weights
