#include <bulksurf/mesh_files/abaqus_frames.h>

#include <deal.II/base/numbers.h>

#include <cmath>

namespace bulksurf {
namespace {

constexpr double one_degree = dealii::numbers::PI / 180;

Position unit_direction(const Position &direction, const AbaqusLine &line) {
  if (!(norm(direction) > 0))
    line.fail("these points do not define an axis");
  return (1 / norm(direction)) * direction;
}

/// Rodrigues' formula.
Position turned(const Position &x, const Position &axis, double angle) {
  return std::cos(angle) * x + std::sin(angle) * cross(axis, x) +
         (1 - std::cos(angle)) * dot(axis, x) * axis;
}

} // namespace

AbaqusFrame frame_of_instance(const AbaqusCard &card) {
  AbaqusFrame frame;
  unsigned int n_lines = 0;
  card.for_each_line([&](const AbaqusLine &line) {
    if (++n_lines == 1 && line.fields.size() <= 3)
      frame.origin = line.position(0);
    else if (n_lines > 2 || line.fields.size() != 7)
      line.fail("an instance takes a line with its translation, and one with two points of an "
                "axis and an angle");
    else if (const double angle = line.real(6) * one_degree; angle != 0) {
      const Position pivot = line.position(0);
      const Position axis = unit_direction(line.position(3) - pivot, line);
      frame.origin = pivot + turned(frame.origin - pivot, axis, angle);
      for (Position &direction : frame.axes)
        direction = turned(direction, axis, angle);
    }
  });
  return frame;
}

AbaqusFrame frame_of_system(const AbaqusCard &card) {
  std::vector<AbaqusLine> lines;
  card.for_each_line([&](const AbaqusLine &line) { lines.push_back(line); });
  AbaqusFrame frame;
  if (lines.empty())
    return frame;
  if (lines.size() > (lines[0].fields.size() > 3 ? 2U : 1U) || lines[0].fields.size() > 6)
    card.head.fail("a system takes a line with its origin and a point on its first axis, and one "
                   "with a point in its first plane");
  frame.origin = lines[0].position(0);
  if (lines[0].fields.size() > 3) {
    auto &[x, y, z] = frame.axes;
    x = lines[0].position(3) - frame.origin;
    if (lines.size() == 2)
      z = unit_direction(cross(x, lines[1].position(0) - frame.origin), lines[1]);
    y = unit_direction(cross(z, x), lines[0]);
    x = cross(y, z);
  }
  return frame;
}

Position from_cylindrical(const Position &x) {
  return {x[0] * std::cos(x[1] * one_degree), x[0] * std::sin(x[1] * one_degree), x[2]};
}

} // namespace bulksurf
