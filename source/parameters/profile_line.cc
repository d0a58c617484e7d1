#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/parameters/profile_line.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

using ProfilePoint = std::vector<double>;

ProfilePoint point_of_curve(const std::vector<Expression> &curve, double s) {
  ProfilePoint point;
  for (const Expression &coordinate : curve) {
    const Expression value = coordinate.substitute({{"s", s}});
    if (!value.is_number() || !std::isfinite(value.number()))
      throw InputError(fmt::format("a coordinate has no finite value at s = {:g}", s));
    point.push_back(value.number());
  }
  return point;
}

/// The coordinates, in s from 0 to 1, of the line that the input describes.
std::vector<Expression> line_from(const std::vector<std::vector<Expression>> &given,
                                  bool s_is_a_constant) {
  const auto is_curve = [](const std::vector<Expression> &point) {
    return std::any_of(point.begin(), point.end(),
                       [](const Expression &coordinate) { return coordinate.depends_on("s"); });
  };
  if (given.size() == 1 && is_curve(given[0]))
    return given[0];
  if (given.size() != 2 || is_curve(given[0]) || is_curve(given[1]))
    throw InputError(fmt::format(
        "give the two ends of a line, as in 0, 0; 1, 0, or one curve in s, as in cos(s), sin(s){}",
        s_is_a_constant ? "; for a curve, rename the constant s" : ""));
  if (given[0].size() != given[1].size())
    throw InputError(fmt::format("its ends have {} and {} coordinates; decimals take a point",
                                 given[0].size(), given[1].size()));
  if (given[0] == given[1])
    throw InputError("its ends are the same point");
  const Expression s = Expression::variable("s");
  std::vector<Expression> line;
  for (std::size_t d = 0; d < given[0].size(); ++d)
    line.push_back(given[0][d] == given[1][d] ? given[0][d]
                                              : (1 - s) * given[0][d] + s * given[1][d]);
  return line;
}

} // namespace

std::vector<ProfilePoint> read_profile(ParameterReader &reader) {
  const auto given = reader.curves(
      {"Profile", "",
       "A line of probes for profile.csv: its two ends, as in 0, 0; 1, 0, or a curve in s from 0 "
       "to 1, as in cos(pi*s), sin(pi*s)."},
      "s");
  const unsigned int count =
      reader.count({"Profile points", "101", "How many probes the profile has, at equal steps."}, 2,
                   limits::probes);
  if (given.empty())
    return {};
  try {
    const std::vector<Expression> line = line_from(given, reader.constants().count("s") != 0);
    std::vector<ProfilePoint> points;
    points.reserve(count);
    for (unsigned int p = 0; p < count; ++p)
      points.push_back(point_of_curve(line, p / (count - 1.0)));
    return points;
  } catch (const InputError &error) {
    reader.reject("Profile", error.what());
    return {};
  }
}

} // namespace bulksurf
