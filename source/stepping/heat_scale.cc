#include <bulksurf/stepping/heat_scale.h>

#include <algorithm>

namespace bulksurf {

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
