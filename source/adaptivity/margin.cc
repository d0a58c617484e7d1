#include <bulksurf/adaptivity/margin.h>
#include <bulksurf/base/point_conversion.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/numerics/rtree.h>

#include <boost/functional/hash.hpp>

#include <unordered_set>

namespace bulksurf {
namespace {

/// A place, and the radius that its cell may have.
using Wish = std::pair<dealii::Point<3>, double>;

Wish centre_and_radius(const std::vector<Position> &vertices) {
  const double share = 1 / static_cast<double>(vertices.size());
  Position centre{};
  for (const Position &vertex : vertices)
    centre = centre + share * vertex;
  double square = 0;
  for (const Position &vertex : vertices)
    square += share * dot(vertex - centre, vertex - centre);
  return {to_point<3>(centre), std::sqrt(square)};
}

std::vector<Wish> list_wishes(const Domain &bulk, const Depths &wanted,
                              const std::vector<Position> &ways) {
  constexpr double longest_way = 40; // in radii
  const Division division = bulk.division();
  std::vector<Position> vertices(division.simplex ? division.dim + 1 : division.n_children());
  std::unordered_set<std::array<long, 4>, boost::hash<std::array<long, 4>>> seen;
  std::vector<Wish> wishes;
  for (const unsigned int cell : bulk.table().owned_cells()) {
    if (wanted[cell] == 0 || ways[cell] == Position{})
      continue;
    for (unsigned int v = 0; v < vertices.size(); ++v)
      vertices[v] = bulk.table().position(cell, v);
    auto [centre, radius] = centre_and_radius(vertices);
    radius *= std::exp2((1.0 * bulk.depth(cell) - wanted[cell]) / division.per_level());
    const int octave = std::ilogb(radius);
    const dealii::Point<3> stride = radius / norm(ways[cell]) * to_point<3>(ways[cell]);
    for (unsigned int k = 1; k <= std::min(norm(ways[cell]) / radius, longest_way); ++k) {
      centre += stride;
      const auto box = [&, x = centre](unsigned int d) {
        return std::lround(std::ldexp(x[d], -octave));
      };
      if (seen.insert({std::lround(3 * std::log2(radius)), box(0), box(1), box(2)}).second)
        wishes.emplace_back(centre, radius);
    }
  }
  return wishes;
}

} // namespace

SizeTest margin_ahead(const Domain &bulk, const Depths &wanted, const std::vector<Position> &ways) {
  constexpr double leeway = 1.3; // cells of one depth differ
  std::vector<double> own;
  for (const auto &[place, radius] : list_wishes(bulk, wanted, ways))
    own.insert(own.end(), {place[0], place[1], place[2], leeway * radius});
  std::map<int, std::vector<Wish>> by_octave;
  for (const std::vector<double> &all : dealii::Utilities::MPI::all_gather(bulk.nodes().comm, own))
    for (std::size_t k = 0; k < all.size(); k += 4)
      by_octave[std::ilogb(all[k + 3])].emplace_back(
          dealii::Point<3>(all[k], all[k + 1], all[k + 2]), all[k + 3]);
  const auto trees = std::make_shared<std::map<int, dealii::RTree<Wish>>>();
  for (const auto &[octave, wishes] : by_octave)
    trees->emplace(octave, dealii::pack_rtree(wishes));

  return [trees](const std::vector<Position> &vertices) {
    namespace index = boost::geometry::index;
    const double radius = centre_and_radius(vertices).second;
    std::vector<dealii::Point<3>> corners(vertices.size());
    std::transform(vertices.begin(), vertices.end(), corners.begin(), to_point<3>);
    const auto asks_for_less =
        index::intersects(dealii::BoundingBox<3>(corners)) &&
        index::satisfies([&](const Wish &wish) { return wish.second < radius; });
    return std::any_of(trees->begin(), trees->upper_bound(std::ilogb(radius)),
                       [&](const auto &entry) {
                         return entry.second.qbegin(asks_for_less) != entry.second.qend();
                       });
  };
}

} // namespace bulksurf
