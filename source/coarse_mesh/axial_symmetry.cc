#include <bulksurf/base/errors.h>
#include <bulksurf/coarse_mesh/axial_symmetry.h>

#include <fmt/format.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// Puts the points that only rounding keeps from the axis on it. CAD leaves some on its left, and
/// then as many may be on its right.
void snap_to_axis(std::vector<Position> &points) {
  const auto [left, right] = std::minmax_element(points.begin(), points.end());
  const double width = (*right)[0] - (*left)[0];
  const double rounding = std::max(1e-7 * width, -(*left)[0]);
  if (rounding > 1e-4 * width)
    throw InputError(
        fmt::format("x is the radius and must not be negative, but in the mesh it runs from {:.6g} "
                    "to {:.6g}. Mesh only the half on the right of the y axis",
                    (*left)[0], (*right)[0]));
  for (Position &point : points)
    if (point[0] <= rounding)
      point[0] = 0;
}

} // namespace

void turn_about_axis(CellList &cells) {
  if (cells.dim != 2)
    throw InputError("axial needs a 2D mesh, and this one is 3D");
  snap_to_axis(cells.points);
  cells.axis = cells.unused_patch();
  for (BoundaryFace &face : cells.boundary)
    if (cells.centre_of(face.vertices)[0] == 0)
      face.patch = *cells.axis;
  for (Group &group : cells.boundary_groups)
    group.is_on_axis = !group.patches.empty() && group.inner_patches.empty();
  cells.drop_empty_patches();
  for (Group &group : cells.boundary_groups)
    group.is_on_axis = group.is_on_axis && group.patches.empty();
}

} // namespace bulksurf
