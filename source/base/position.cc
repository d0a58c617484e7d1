#include <bulksurf/base/position.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

double norm(const Position &a) {
  return std::sqrt(dot(a, a));
}

double circumference(const Position &a) {
  return 2 * M_PI * std::abs(a[0]);
}

std::string to_text(const Position &position) {
  return fmt::format("({:.6g}, {:.6g}, {:.6g})", position[0], position[1], position[2]);
}

} // namespace bulksurf
