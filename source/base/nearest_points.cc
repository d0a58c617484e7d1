#include <bulksurf/base/nearest_points.h>
#include <bulksurf/base/point_conversion.h>

#include <deal.II/numerics/rtree.h>

namespace bulksurf {

std::vector<std::size_t> nearest_among(const std::vector<Position> &candidates,
                                       const std::vector<Position> &points) {
  Assert(!candidates.empty() || points.empty(), dealii::ExcMessage("there is no candidate"));
  std::vector<std::pair<dealii::Point<3>, std::size_t>> leaves;
  leaves.reserve(candidates.size());
  for (const Position &candidate : candidates)
    leaves.emplace_back(to_point<3>(candidate), leaves.size());
  const auto tree = dealii::pack_rtree(leaves);
  std::vector<std::size_t> nearest;
  for (const Position &point : points) {
    leaves.clear();
    tree.query(boost::geometry::index::nearest(to_point<3>(point), 1), std::back_inserter(leaves));
    nearest.push_back(leaves.at(0).second);
  }
  return nearest;
}

} // namespace bulksurf
