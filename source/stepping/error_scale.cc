#include <bulksurf/dae/growth_rate.h>
#include <bulksurf/stepping/error_scale.h>

namespace bulksurf {

ErrorScale::ErrorScale(const Dae &dae, const ErrorNorm &error_norm, const InitialState &initial,
                       const Vector &u, const Json &stored)
    : dae(dae), error_norm(error_norm), feeds_itself(find_self_feeding_fields(dae)),
      initial_size(error_norm.sizes_of(initial.value)), size(error_norm.sizes_of(u)),
      variation(stored.is_null() ? error_norm.variation_of(u)
                                 : stored.at("variation").get<Sizes>()),
      expected(stored.is_null() ? Sizes(size.size()) : stored.at("expected").get<Sizes>()) {}

void ErrorScale::expect_to_wake(const Sizes &sizes) {
  const Sizes unrest = variation - error_norm.noise(variation);
  for (std::size_t k = 0; k < sizes.size(); ++k)
    if (unrest[k] <= 0)
      expected[k] = std::max(expected[k], sizes[k]);
}

ErrorScale::Sizes ErrorScale::allowed(double tolerance, const Vector &u, double lost_share) const {
  const Sizes present = error_norm.sizes_of(u);
  return allowed(tolerance, larger(variation, error_norm.variation_of(u)), size,
                 larger(present, lost_share / tolerance * std::abs(present - size)));
}

ErrorScale::Sizes ErrorScale::allowed(double tolerance, const Sizes &reached, const Sizes &before,
                                      const Sizes &present) const {
  constexpr double least_trace = 1e-18; // of the noise; the solvers pass over less
  Sizes scale = larger(reached, expected);
  Sizes noise = error_norm.noise(reached);
  const Sizes inherited = 1e-12 * dae.inherited_magnitudes();
  for (std::size_t k = 0; k < scale.size(); ++k) {
    const bool has_begun = initial_size[k] > 0 || reached[k] >= expected[k];
    const bool falls = dae.fields()[k].is_amount && present[k] <= before[k];
    if (!has_begun || present[k] >= scale[k] || !(feeds_itself[k] || falls))
      continue;
    scale[k] = present[k];
    if (feeds_itself[k])
      noise[k] = least_trace * noise[k] + inherited[k] + 1e-12 * present[k] + 1e-100;
  }
  return tolerance * scale + noise;
}

void ErrorScale::accept(const Vector &u) {
  size = error_norm.sizes_of(u);
  variation = larger(variation, error_norm.variation_of(u));
}

} // namespace bulksurf
