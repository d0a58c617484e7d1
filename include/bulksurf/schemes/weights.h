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

/// u(t) from its values at any distinct times: Lagrange's polynomials.
inline std::vector<double> interpolation(const std::vector<double> &times, double t) {
  std::vector<double> w(times.size(), 1);
  for (std::size_t j = 0; j < times.size(); ++j)
    for (std::size_t i = 0; i < times.size(); ++i)
      w[j] *= i == j ? 1 : (t - times[i]) / (times[j] - times[i]);
  return w;
}

/// u' at the first of these times, from its values at all: BDF with steps of any lengths.
inline std::vector<double> derivative(const std::vector<double> &times) {
  std::vector<double> w = interpolation({times.begin() + 1, times.end()}, times[0]);
  w.insert(w.begin(), 0);
  for (std::size_t j = 1; j < times.size(); ++j) {
    w[0] += 1 / (times[0] - times[j]);
    w[j] /= times[j] - times[0];
  }
  return w;
}

} // namespace bulksurf::weights
