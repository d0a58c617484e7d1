#pragma once

#include <bulksurf/output/json.h>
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

/// What the errors of automatic steps count against, for each field: how much it varies in the run.
/// A trace that is left of a field may be all that matters, so an amount that falls, and any field
/// that can feed itself, goes by its present size once that is less.
class ErrorScale {
public:
  using Sizes = ErrorNorm::Sizes;

  /// `stored` is what to_json() gave, or null. The norm must outlive it.
  ErrorScale(const Dae &dae, const ErrorNorm &error_norm, const InitialState &initial,
             const Vector &u, const Json &stored);

  /// A field at rest has no variation, so one that is sure to come counts from now on.
  void expect(const Sizes &sizes) { expected = larger(expected, sizes); }
  /// The same for the fields that are at rest alone.
  void expect_to_wake(const Sizes &sizes);

  /// The errors allowed at the newest accepted state, or in a step from it to u. Within
  /// `lost_share` of that step, the rounding of t blurs the solution anyway.
  Sizes allowed(double tolerance) const { return allowed(tolerance, variation, size, size); }
  Sizes allowed(double tolerance, const Vector &u, double lost_share) const;
  void accept(const Vector &u);

  /// Whether no field has varied by more than rounding, up to this solution.
  bool is_at_rest(const Vector &u) const {
    const auto is_noise = [&](const Sizes &sizes) {
      return Sizes(sizes - 1e4 * error_norm.noise(sizes)).max() <= 0;
    };
    return is_noise(variation) && is_noise(error_norm.variation_of(u));
  }

  Sizes largest_variation() const {
    return larger(variation, expected) + 1e4 * error_norm.noise(variation);
  }

  Json to_json() const { return {{"variation", variation}, {"expected", expected}}; }

private:
  Sizes allowed(double tolerance, const Sizes &reached, const Sizes &before,
                const Sizes &present) const;

  const Dae &dae;
  const ErrorNorm &error_norm;
  std::vector<bool> feeds_itself;
  Sizes initial_size, size, variation, expected;
};

} // namespace bulksurf
