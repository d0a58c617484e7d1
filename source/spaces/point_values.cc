#include <bulksurf/base/collective.h>
#include <bulksurf/base/hash.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/spaces/point_values.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/derivative_form.h>
#include <deal.II/numerics/rtree.h>

#include <boost/serialization/vector.hpp>

#include <limits>

namespace bulksurf {
namespace {

using dealii::Point;
constexpr double nowhere = std::numeric_limits<double>::infinity();

/// A cell's map from the reference cell. deal.II's inverse throws for points outside a cell, and
/// those are wanted here: the true boundary lies outside a polygon.
template <int dim, int spacedim>
class CellMap {
public:
  CellMap(const Space<dim, spacedim> &space, const typename Space<dim, spacedim>::Cell &cell)
      : element(space.element()), nodes(space.nodes_of(cell)) {}

  Point<spacedim> operator()(const Point<dim> &xi) const {
    Point<spacedim> x;
    for (unsigned int i = 0; i < nodes.size(); ++i)
      x += element.shape_value(i, xi) * nodes[i];
    return x;
  }

  dealii::DerivativeForm<1, dim, spacedim> jacobian(const Point<dim> &xi) const {
    dealii::DerivativeForm<1, dim, spacedim> result;
    for (unsigned int i = 0; i < nodes.size(); ++i) {
      const auto slope = element.shape_grad(i, xi);
      for (unsigned int d = 0; d < spacedim; ++d)
        result[d] += (nodes[i][d] - nodes[0][d]) * slope;
    }
    return result;
  }

  /// Gauss-Newton steps that stay inside the reference cell.
  Point<dim> invert(const Point<spacedim> &x) const {
    Point<dim> xi = to_point<dim>({0.3, 0.3, 0.3});
    for (unsigned int iteration = 0; iteration < 20; ++iteration) {
      const Point<dim> before = xi;
      xi +=
          dealii::apply_transformation(jacobian(xi).covariant_form().transpose(), x - (*this)(xi));
      double sum = 0;
      for (unsigned int d = 0; d < dim; ++d)
        sum += xi[d] = std::clamp(xi[d], 0.0, 1.0);
      if (!element.reference_cell().is_hyper_cube() && sum > 1)
        xi /= sum;
      if (xi.distance(before) < 1e-11)
        break;
    }
    return xi;
  }

  dealii::BoundingBox<spacedim> bounding_box() const {
    return dealii::BoundingBox<spacedim>(nodes);
  }

private:
  const dealii::FiniteElement<dim, spacedim> &element;
  std::vector<Point<spacedim>> nodes;
};

struct Location {
  double distance = nowhere;
  double gap = nowhere;
  std::size_t cell = 0;
  Position xi{};
};

/// Looks at the owned cells whose bounding boxes, widened by `margin` diameters, hold a point.
template <int dim, int spacedim>
void search(const Space<dim, spacedim> &space, const std::vector<Position> &points,
            const std::vector<double> &known_gaps, double margin,
            std::vector<Location> &locations) {
  constexpr double inside = 1e-9;
  std::vector<std::pair<Point<spacedim>, std::size_t>> open;
  for (std::size_t p = 0; p < points.size(); ++p)
    if (known_gaps[p] > inside)
      open.emplace_back(to_point<spacedim>(points[p]), p);
  const auto tree = dealii::pack_rtree(open);
  for (std::size_t c = 0; !open.empty() && c < space.owned_cells().size(); ++c) {
    const CellMap<dim, spacedim> map(space, space.owned_cells()[c]);
    auto box = map.bounding_box();
    const double diameter =
        box.get_boundary_points().first.distance(box.get_boundary_points().second);
    box.extend(margin * diameter);
    decltype(open) near;
    tree.query(boost::geometry::index::intersects(box), std::back_inserter(near));
    for (const auto &[x, p] : near)
      if (locations[p].gap > inside) {
        const Point<dim> xi = map.invert(x);
        if (const double distance = map(xi).distance(x); distance < locations[p].distance)
          locations[p] = {distance, distance / diameter, c, to_position(xi)};
      }
  }
}

} // namespace

template <int dim, int spacedim>
PointValues::PointValues(const Space<dim, spacedim> &space, const std::vector<Position> &points)
    : comm(space.nodes().comm), relative_gaps(points.size(), nowhere) {
  namespace MPI = dealii::Utilities::MPI;
  std::vector<Location> locations(points.size());
  std::vector<double> distances(points.size());
  for (const double margin : {0.01, 0.3, 3.0}) {
    search(space, points, relative_gaps, margin, locations);
    for (std::size_t p = 0; p < points.size(); ++p) {
      relative_gaps[p] = locations[p].gap;
      distances[p] = locations[p].distance;
    }
    MPI::min(relative_gaps, comm, relative_gaps);
    if (margin > 0.01) // only points that are near no cell at all go on to the widest search
      std::replace_if(
          relative_gaps.begin(), relative_gaps.end(), [](double gap) { return gap != nowhere; },
          0.0);
  }

  // The lowest rank with the nearest cell speaks for a point.
  MPI::min(distances, comm, distances);
  std::vector<unsigned int> speakers(points.size(), n_ranks(comm));
  for (std::size_t p = 0; p < points.size(); ++p)
    if (locations[p].distance == distances[p] && distances[p] != nowhere)
      speakers[p] = this_rank(comm);
  MPI::min(speakers, comm, speakers);

  std::vector<double> foreign; // point, degree of freedom and weight, for other ranks' rows
  std::vector<dealii::types::global_dof_index> dofs;
  const auto take = [&](std::size_t p, dealii::types::global_dof_index dof, double value) {
    if (space.nodes().owns(dof))
      weights.push_back({p, static_cast<unsigned int>(dof - space.nodes().first), value});
    return space.nodes().owns(dof);
  };
  for (std::size_t p = 0; p < points.size(); ++p) {
    relative_gaps[p] = speakers[p] == this_rank(comm) ? locations[p].gap : nowhere;
    if (speakers[p] != this_rank(comm))
      continue;
    space.get_dofs(space.owned_cells()[locations[p].cell], dofs);
    for (unsigned int i = 0; i < dofs.size(); ++i)
      if (const double value = space.element().shape_value(i, to_point<dim>(locations[p].xi));
          !take(p, dofs[i], value))
        foreign.insert(foreign.end(),
                       {static_cast<double>(p), static_cast<double>(dofs[i]), value});
  }
  MPI::min(relative_gaps, comm, relative_gaps);
  for (const std::vector<double> &list : MPI::all_gather(comm, foreign))
    for (std::size_t k = 0; k < list.size(); k += 3)
      take(static_cast<std::size_t>(list[k]),
           static_cast<dealii::types::global_dof_index>(list[k + 1]), list[k + 2]);
}

std::vector<double> PointValues::operator()(const Vector &function) const {
  std::vector<double> values(relative_gaps.size());
  for (const Weight &weight : weights)
    values[weight.point] += weight.value * function.begin()[weight.row];
  if (!values.empty())
    dealii::Utilities::MPI::sum(values, comm, values);
  return values;
}

template <int dim, int spacedim>
Samples draw_samples(const Space<dim, spacedim> &space, unsigned int count) {
  MPI_Comm comm = space.nodes().comm;
  const unsigned long long n_owned = space.owned_cells().size();
  const unsigned long long first = count_before(comm, n_owned);
  const unsigned long long n_cells = dealii::Utilities::MPI::sum(n_owned, comm);
  const bool simplex = !space.element().reference_cell().is_hyper_cube();
  const double reference_volume = simplex ? 1.0 / (dim * (dim - 1)) : 1;

  std::vector<double> table(std::size_t{4} * count);
  for (std::size_t s = 0, draw = 0; s < count; ++s) {
    Position xi{};
    do
      for (unsigned int d = 0; d < dim; ++d)
        xi[d] = random_at(0, draw++);
    while (simplex && xi[0] + xi[1] + xi[2] > 1);
    if (const unsigned long long cell = (2 * s + 1) * n_cells / (2ULL * count);
        cell >= first && cell - first < n_owned) {
      const CellMap<dim, spacedim> map(space, space.owned_cells()[cell - first]);
      std::copy_n(to_position(map(to_point<dim>(xi))).begin(), 3, &table[4 * s]);
      table[4 * s + 3] = map.jacobian(to_point<dim>(xi)).determinant() * reference_volume *
                         static_cast<double>(n_cells) / count;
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

template PointValues::PointValues(const Space<2> &, const std::vector<Position> &);
template PointValues::PointValues(const Space<3> &, const std::vector<Position> &);
template PointValues::PointValues(const Space<1, 2> &, const std::vector<Position> &);
template PointValues::PointValues(const Space<2, 3> &, const std::vector<Position> &);
template Samples draw_samples(const Space<2> &, unsigned int);
template Samples draw_samples(const Space<3> &, unsigned int);
template Samples draw_samples(const Space<1, 2> &, unsigned int);
template Samples draw_samples(const Space<2, 3> &, unsigned int);

} // namespace bulksurf
