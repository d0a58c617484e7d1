#include <bulksurf/adaptivity/results.h>

#include <cmath>

namespace bulksurf {
namespace {

/// The indices of the times that both have. Those of two passes differ by rounding at most.
std::vector<std::pair<std::size_t, std::size_t>> common_times(const std::vector<double> &a,
                                                              const std::vector<double> &b) {
  std::vector<std::pair<std::size_t, std::size_t>> pairs;
  for (std::size_t j = 0; j < b.size(); ++j)
    for (std::size_t i = 0; i < a.size(); ++i)
      if (std::abs(a[i] - b[j]) <= 1e-9 * (b.back() - b.front()) + 1e-14 * std::abs(b[j]))
        pairs.emplace_back(i, j);
  return pairs;
}

} // namespace

std::map<std::string, Difference> compare(const Results &coarse, const Results &fine) {
  constexpr std::size_t last_times = 3;
  std::map<std::string, const Number *> before;
  for (const Number &number : coarse.numbers)
    before[number.name] = &number;

  const auto times = common_times(coarse.times, fine.times);
  std::map<std::string, Difference> all;
  for (const Number &number : fine.numbers) {
    const Number *old = before[number.name];
    for (std::size_t k = 0; k < times.size() && old != nullptr; ++k) {
      const std::vector<double> &a = old->values[times[k].first];
      const std::vector<double> &b = number.values[times[k].second];
      for (std::size_t point = 0; point < b.size() && a.size() == b.size(); ++point)
        if (const double change = std::abs(a[point] - b[point]); !std::isnan(change)) {
          Difference &own = all[number.name];
          own.worst = std::max(own.worst, change);
          own.last = std::max(own.last, k + last_times >= times.size() ? change : 0);
          own.of_unit = std::abs(old->unit / number.unit - 1);
        }
    }
  }
  return all;
}

nlohmann::json with_nans(const Json &stored) {
  nlohmann::json copy = stored.is_null() ? nlohmann::json(std::nan("")) : nlohmann::json(stored);
  if (stored.is_structured())
    for (const auto &[key, value] : stored.items())
      (stored.is_array() ? copy[std::stoul(key)] : copy[key]) = with_nans(value);
  return copy;
}

} // namespace bulksurf
