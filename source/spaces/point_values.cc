#include <bulksurf/algebra/halo.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/spaces/cell_map.h>
#include <bulksurf/spaces/point_values.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/derivative_form.h>
#include <deal.II/numerics/rtree.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace bulksurf {
namespace {

using dealii::Point;
constexpr double nowhere = std::numeric_limits<double>::infinity();

struct Location {
  double distance = nowhere;
  double gap = nowhere;
  std::size_t cell = 0;
  Position xi{};
};

template <int spacedim>
double distance_to_box(const Point<spacedim> &x, const dealii::BoundingBox<spacedim> &box) {
  Point<spacedim> nearest;
  for (unsigned int d = 0; d < spacedim; ++d)
    nearest[d] = std::clamp(x[d], box.lower_bound(d), box.upper_bound(d));
  return x.distance(nearest);
}

/// For each point, the nearest place in the owned cells, unless another rank has a nearer one.
template <int dim, int spacedim>
std::vector<Location> find_nearest(const Space<dim, spacedim> &space,
                                   const std::vector<Position> &points) {
  namespace index = boost::geometry::index;
  std::vector<std::pair<dealii::BoundingBox<spacedim>, std::size_t>> boxes;
  for (std::size_t c = 0; !points.empty() && c < space.owned_cells().size(); ++c)
    boxes.emplace_back(CellMap<dim, spacedim>(space, c).bounding_box(), c);
  const auto tree = dealii::pack_rtree(boxes);

  std::vector<Location> locations(points.size());
  const auto try_cell = [&](std::size_t p, std::size_t c) {
    const Point<spacedim> x = to_point<spacedim>(points[p]);
    const CellMap<dim, spacedim> map(space, c);
    const Point<dim> xi = map.invert(x);
    if (const double distance = map.way_to(x, xi).norm(); distance < locations[p].distance)
      locations[p] = {distance, distance / map.diameter(), c, to_position(xi)};
  };

  // The cell with the nearest box tells how far to look for a nearer one.
  std::vector<double> reach(points.size());
  for (std::size_t p = 0; p < points.size(); ++p) {
    boxes.clear();
    tree.query(index::nearest(to_point<spacedim>(points[p]), 1), std::back_inserter(boxes));
    if (!boxes.empty())
      try_cell(p, boxes[0].second);
    reach[p] = locations[p].distance;
  }
  dealii::Utilities::MPI::min(reach, space.nodes().comm, reach);

  constexpr double inside = 1e-9;
  for (std::size_t p = 0; p < points.size(); ++p) {
    const Point<spacedim> x = to_point<spacedim>(points[p]);
    dealii::BoundingBox<spacedim> around(std::pair{x, x});
    around.extend(reach[p]);
    boxes.clear();
    tree.query(index::intersects(around), std::back_inserter(boxes));
    std::vector<std::pair<double, std::size_t>> candidates;
    for (const auto &[box, c] : boxes)
      if (const double least = distance_to_box(x, box); least < reach[p])
        candidates.emplace_back(least, c);
    std::sort(candidates.begin(), candidates.end());
    for (const auto &[least, c] : candidates)
      if (least < locations[p].distance && locations[p].gap > inside)
        try_cell(p, c);
  }
  return locations;
}

/// Point `s` of a sequence that fills the reference cell evenly: the multiples of a vector of
/// irrational numbers, modulo 1.
template <int dim>
Point<dim> evenly_spread(std::size_t s, bool simplex) {
  // The powers of the root of x^(dim + 1) = x + 1 are hard to approach by fractions.
  constexpr std::array<double, 3> roots = {1.618033988749895, 1.324717957244746, 1.220744084605760};
  Position xi{};
  for (unsigned int d = 0; d < dim; ++d)
    xi[d] = std::fmod(0.5 + static_cast<double>(s) / std::pow(roots[dim - 1], d + 1), 1.0);
  if (simplex) { // folds the cube into it, keeping volumes in proportion
    std::sort(xi.begin(), xi.begin() + dim);
    std::adjacent_difference(xi.begin(), xi.begin() + dim, xi.begin());
  }
  return to_point<dim>(xi);
}

template <int dim, int spacedim>
Samples samples_of(const Space<dim, spacedim> &space, unsigned int count) {
  MPI_Comm comm = space.nodes().comm;
  const unsigned long long n_owned = space.owned_cells().size();
  const unsigned long long first = count_before(comm, n_owned);
  const unsigned long long n_cells = dealii::Utilities::MPI::sum(n_owned, comm);
  if (n_cells == 0)
    return {};
  const bool simplex = !space.element().reference_cell().is_hyper_cube();
  const double reference_volume = simplex ? 1.0 / (dim * (dim - 1)) : 1;

  std::vector<double> table(std::size_t{4} * count);
  for (std::size_t s = 0; s < count; ++s) {
    if (const unsigned long long cell = (2 * s + 1) * n_cells / (2ULL * count);
        cell >= first && cell - first < n_owned) {
      const CellMap<dim, spacedim> map(space, cell - first);
      const Point<dim> xi = evenly_spread<dim>(s, simplex);
      std::copy_n(to_position(map(xi)).begin(), 3, &table[4 * s]);
      table[4 * s + 3] = map.jacobian(xi).determinant() *
                         (space.is_axial() ? circumference(to_position(map(xi))) : 1) *
                         reference_volume * static_cast<double>(n_cells) / count;
    }
  }
  dealii::Utilities::MPI::sum(table, comm, table);
  Samples samples;
  for (std::size_t s = 0; s < count; ++s) {
    samples.points.push_back({table[4 * s], table[4 * s + 1], table[4 * s + 2]});
    samples.weights.push_back(table[4 * s + 3]);
  }
  return samples;
}

} // namespace

template <int dim, int spacedim>
PointValues::PointValues(const Space<dim, spacedim> &space, const Domain &domain,
                         const std::vector<Position> &points)
    : comm(space.nodes().comm), relative_gaps(points.size(), nowhere), lengths(points.size()) {
  namespace MPI = dealii::Utilities::MPI;
  const std::vector<Location> locations = find_nearest(space, points);

  // The lowest rank with the nearest cell speaks for a point.
  for (std::size_t p = 0; p < points.size(); ++p)
    lengths[p] = locations[p].distance;
  MPI::min(lengths, comm, lengths);
  std::vector<unsigned int> speakers(points.size(), n_ranks(comm));
  for (std::size_t p = 0; p < points.size(); ++p)
    if (locations[p].distance == lengths[p] && lengths[p] != nowhere)
      speakers[p] = this_rank(comm);
  MPI::min(speakers, comm, speakers);

  // The weights go to the ranks that own their unknowns, with the point as the column.
  const Constraints &constraints = domain.constraints();
  const Halo &halo = constraints.halo();
  std::vector<MatrixEntry> entries;
  for (std::size_t p = 0; p < points.size(); ++p) {
    const bool speaks = speakers[p] == this_rank(comm);
    relative_gaps[p] = speaks ? locations[p].gap / std::exp2(1.0 * domain.depth(locations[p].cell) /
                                                             domain.division().per_level())
                              : nowhere;
    for (unsigned int i = 0; speaks && i < space.nodes_per_cell(); ++i) {
      const double shape = space.element().shape_value(i, to_point<dim>(locations[p].xi));
      constraints.for_each_share(constraints.index_of(locations[p].cell, i), [&](unsigned int row,
                                                                                 double weight) {
        entries.push_back({halo.global_index(row), static_cast<GlobalIndex>(p), weight * shape});
      });
    }
  }
  MPI::min(relative_gaps, comm, relative_gaps);
  for (const auto &[row, point, value] : send_to_owners(halo.space(), std::move(entries)))
    weights.push_back({static_cast<std::size_t>(point), halo.local_index(row), value});
}

PointValues::PointValues(const Domain &domain, const std::vector<Position> &points)
    : PointValues(domain.with_space(
          [&](const auto &space) { return PointValues(space, domain, points); })) {}

std::vector<double> PointValues::operator()(const Vector &function) const {
  std::vector<double> values(relative_gaps.size());
  for (const Weight &weight : weights)
    values[weight.point] += weight.value * function.begin()[weight.row];
  if (!values.empty())
    dealii::Utilities::MPI::sum(values, comm, values);
  return values;
}

Samples draw_samples(const Domain &domain, unsigned int count) {
  return domain.with_space([&](const auto &space) { return samples_of(space, count); });
}

} // namespace bulksurf
