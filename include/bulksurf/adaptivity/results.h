#pragma once

#include <bulksurf/output/json.h>

#include <map>

namespace bulksurf {

/// A column of statistics.csv, or a field along the profile, at the times that passes compare.
struct Number {
  std::string name;
  std::vector<std::vector<double>> values{}; ///< By time and point; NaN where there is none.

  double scale = 0;  ///< What its errors count against.
  double others = 0; ///< The size of its like, in case it is zero by symmetry.
  double noise = 0;  ///< What rounding and the solver leave open.

  /// The column is this times the values. A total is kept as a mean, so that an offset of 300 K
  /// does not magnify an error of the volume.
  double unit = 1;
  bool has_limit = true;

  NLOHMANN_DEFINE_TYPE_INTRUSIVE(Number, name, values, scale, others, noise, unit, has_limit)
};

/// What a relative error of its unit counts for. A total in kelvins is far larger than its scale.
/// That is heeded down to a range of about 1 K, or the least rise would take the finest walls.
inline double weight_of_unit(const Number &number) {
  constexpr double most = 300;
  return number.unit != 1 && number.scale > 0
             ? std::min(std::abs(number.values.back()[0]) / number.scale, most)
             : 0;
}

/// All that a pass gives the user.
struct Results {
  std::vector<double> times;
  std::vector<Number> numbers;

  NLOHMANN_DEFINE_TYPE_INTRUSIVE(Results, times, numbers)
};

/// Of one number between two passes.
struct Difference {
  double worst = 0;
  double last = 0;    ///< At the last few times, since it may pass through 0 at one.
  double of_unit = 0; ///< Relative.
};

/// By the names of the numbers that both have at some time.
std::map<std::string, Difference> compare(const Results &coarse, const Results &fine);

/// A stored struct, with NaN for the nulls that JSON has made of them.
nlohmann::json with_nans(const Json &stored);

} // namespace bulksurf
