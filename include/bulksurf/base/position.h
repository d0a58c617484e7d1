#pragma once

#include <array>
#include <string>

namespace bulksurf {

/// A place or direction for code that does not know the dimension; z is 0 in the plane.
using Position = std::array<double, 3>;

inline Position operator+(const Position &a, const Position &b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline Position operator-(const Position &a, const Position &b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
inline Position operator*(double factor, const Position &a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}
inline double dot(const Position &a, const Position &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline Position cross(const Position &a, const Position &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
double norm(const Position &a);
/// Of the circle that a point draws about the y axis.
double circumference(const Position &a);

/// x -> A x + shift.
struct AffineMap {
  std::array<Position, 3> rows{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  Position shift{};

  Position turn(const Position &x) const {
    return {dot(rows[0], x), dot(rows[1], x), dot(rows[2], x)};
  }
  Position operator()(const Position &x) const { return turn(x) + shift; }
};

/// "(x, y, z)", for messages.
std::string to_text(const Position &position);

} // namespace bulksurf
