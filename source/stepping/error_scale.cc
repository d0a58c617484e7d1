#include <bulksurf/dae/growth_rate.h>
#include <bulksurf/stepping/error_scale.h>

#include <algorithm>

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
  // A field that the foot of a front feeds has nothing but what the solves leave of its partner.
  return tolerance * (scale + tolerance * dae.inherited_magnitudes()) + noise;
}

void ErrorScale::accept(const Vector &u) {
  size = error_norm.sizes_of(u);
  variation = larger(variation, error_norm.variation_of(u));
}

HeatScale::HeatScale(Dae &dae, const ErrorNorm &error_norm, const Vector &initial)
    : dae(dae), error_norm(error_norm), initial(initial), inverse_capacities(dae.zero()),
      result(dae.zero()), factors(dae.fields().size()) {
  dae.jacobian().add_diagonal_to(result, Form::of_capacity());
  for (std::size_t k = 0; k < factors.size(); ++k)
    if (const Stack::Run &run = dae.stack().runs()[k]; dae.fields()[k].has_storage())
      std::transform(result.begin() + run.offset, result.begin() + run.offset + run.length,
                     inverse_capacities.begin() + run.offset,
                     [](double capacity) { return capacity > 0 ? 1 / capacity : 0; });
}

void HeatScale::calibrate(const Vector &u) {
  const Combination change{{1, &u}, {-1, &initial}};
  combine(result, change);
  const ErrorNorm::Sizes of_values = error_norm.sizes_of(result);
  factors = 1;
  const ErrorNorm::Sizes of_contents = error_norm.sizes_of(as_values(change));
  factors = of_values / (of_contents + error_norm.noise(of_values));
}

const Vector &HeatScale::as_values(const Combination &levels) {
  combine(result, dae.contents_of(levels));
  result.scale(inverse_capacities);
  dae.stack().scale(result, factors);
  return result;
}

} // namespace bulksurf
