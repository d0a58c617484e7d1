#include <bulksurf/multigrid/grid.h>

#include <cmath>

namespace bulksurf {

Selection way_to_place(const Structure &structure, const Grid &grid, std::size_t field,
                       std::size_t place) {
  const std::size_t home = structure.field_places[field];
  if (home == place)
    return {};
  if (home == structure.point)
    return Selection::spread(grid.places[home], 0, grid.places[place]);
  return way_between(grid.places[0], grid.places[home], grid.places[place]).value();
}

void inherit_fixed_rows(const Structure &structure, const Grid &fine, Grid &coarse) {
  coarse.fixed.resize(fine.fixed.size());
  for (std::size_t field = 0; field < fine.fixed.size(); ++field)
    if (const std::size_t place = structure.field_places[field]; place != structure.point) {
      Vector reached = coarse.places[place];
      fine.prolongations[place]->transpose_vmult(reached,
                                                 marks_at(fine.places[place], fine.fixed[field]));
      coarse.fixed[field] = nonzero_rows(reached);
    }
}

/// By the power method on D^(-1/2) A D^(-1/2), which a singular matrix does not upset.
Vector bounding_diagonal(const AddProducts &matrix, Vector diagonal) {
  constexpr unsigned int iterations = 15;
  constexpr double margin = 1.15;
  Vector scale = diagonal;
  for (double &entry : diagonal)
    entry = std::abs(entry);
  std::transform(diagonal.begin(), diagonal.end(), scale.begin(),
                 [](double entry) { return entry > 0 ? 1 / std::sqrt(entry) : 0; });

  Vector x = diagonal;
  Vector product = diagonal;
  fill_randomly(x, 0);
  x.add(-0.4); // the mean that is left serves a mass matrix, whose largest mode is smooth
  double growth = x.l2_norm();
  for (unsigned int k = 0; k < iterations && growth > 0; ++k) {
    x.scale(scale);
    matrix({{&(product = 0), 1 / growth, &x}});
    product.scale(scale);
    x.swap(product);
    growth = x.l2_norm();
  }
  return diagonal *= margin * std::max(growth, 1.0);
}

} // namespace bulksurf
