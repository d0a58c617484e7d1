#include <bulksurf/mesh/cell_tree.h>

namespace bulksurf {
namespace {

using Barycentric = std::array<double, 4>;

Barycentric barycentric_of(const Position &xi) {
  return {1 - xi[0] - xi[1] - xi[2], xi[0], xi[1], xi[2]};
}

} // namespace

std::array<Marks::Corner, 2> Marks::others(Corner one, Corner another) {
  std::array<Corner, 2> found{};
  for (Corner corner = 0, k = 0; k < 2; ++corner)
    if (corner != one && corner != another)
      found[k++] = corner;
  return found;
}

Marks Marks::child(unsigned int dim, unsigned int end) const {
  const Corner kept = cut[end];
  const Corner moved = cut[1 - end];
  Marks half{others(moved, dim == 2 ? 3 : peaks[moved])};
  half.peaks.fill(moved);
  half.peaks[moved] = peaks[moved];
  const bool is_planar = peaks[kept] == peaks[moved];
  if (is_planar && is_flagged)
    half.peaks[kept] = peaks[moved];
  half.is_flagged = is_planar && !is_flagged;
  return half;
}

Position CellTree::in_parent(const Marks &parent, unsigned int child, const Position &xi) const {
  if (!division.simplex)
    return 0.5 * (xi + unit_vertex(child));
  Barycentric weights = barycentric_of(xi);
  weights[parent.cut[child]] += weights[parent.cut[1 - child]] /= 2;
  return {weights[1], weights[2], weights[3]};
}

unsigned int CellTree::enter_child(const Marks &parent, Position &xi) const {
  unsigned int child = 0;
  if (!division.simplex) {
    for (unsigned int d = 0; d < division.dim; ++d)
      child |= (xi[d] > 0.5 ? 1U : 0U) << d;
    xi = 2.0 * xi - unit_vertex(child);
    return child;
  }
  Barycentric weights = barycentric_of(xi);
  child = weights[parent.cut[1]] > weights[parent.cut[0]] ? 1 : 0;
  weights[parent.cut[child]] -= weights[parent.cut[1 - child]];
  weights[parent.cut[1 - child]] *= 2;
  xi = {weights[1], weights[2], weights[3]};
  return child;
}

} // namespace bulksurf
