#include <bulksurf/base/text.h>
#include <bulksurf/parameters/diffusivity_tensor.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

/// By the principal minors of the matrix scaled to a unit diagonal, so that units do not matter.
bool is_positive(const Symmetric<double> &k, bool may_vanish) {
  const auto holds = [&](double minor) { return may_vanish ? minor >= -1e-12 : minor > 1e-14; };
  for (unsigned int d = 0; d < 3; ++d)
    if (!std::isfinite(k[d]) || k[d] < 0 || (k[d] == 0 && !may_vanish))
      return false;
  const auto scaled = [&](unsigned int i, unsigned int j) {
    const double entry = k[entry_at(i, j)];
    return entry == 0 ? 0 : entry / std::sqrt(k[i]) / std::sqrt(k[j]);
  };
  const double a = scaled(0, 1);
  const double b = scaled(0, 2);
  const double c = scaled(1, 2);
  return holds(1 - a * a) && holds(1 - b * b) && holds(1 - c * c) &&
         holds(1 + 2 * a * b * c - a * a - b * b - c * c);
}

std::string to_text(const Symmetric<double> &k) {
  const bool is_plane = k[4] == 0 && k[5] == 0 && k[2] == k[0];
  std::vector<std::string> entries;
  for (unsigned int e = 0; e < k.size(); ++e)
    if (!is_plane || tensor_entries[e][1] != 'z')
      entries.push_back(fmt::format("{} = {:.6g}", tensor_entries[e], k[e]));
  return join(entries);
}

} // namespace bulksurf
