#include <bulksurf/adaptivity/motion.h>
#include <bulksurf/base/point_conversion.h>

namespace bulksurf {

Motion::Motion(const Domain &bulk)
    : n_cells(bulk.table().owned_cells().size()), length(bulk.outline().dim == 2 ? 64 : 512),
      offset(Distribution(n_cells, bulk.nodes().comm).first % length), runs(run_of(n_cells) + 1) {}

void Motion::add(const LocalErrors &errors, const Vector &u, const Vector &rate, double range) {
  CellQuadrature points(errors.domain());
  std::vector<CellQuadrature::Sample> values, rates;
  points.sample(u, values);
  points.sample(rate, rates);
  for (std::size_t point = 0; point < values.size(); ++point) {
    const LocalErrors::Cell &cell = errors.cells()[points.cell_of(point)];
    if (!(cell.error > 0))
      continue;
    const double weight =
        cell.error / range * cell.diameter / std::max(cell.values.width(), cell.error);
    const dealii::Tensor<1, 3> slope =
        weight * to_point<3>(points.in_space(point, values[point].gradient));
    const double change = weight * rates[point].value;
    Sums &sums = runs[run_of(errors.domain().cell_in_whole(points.cell_of(point)))];
    sums.matrix += outer_product(slope, slope);
    sums.right -= change * slope;
    sums.change += change * change;
  }
}

std::vector<Position> Motion::velocities() const {
  constexpr double damping = 0.003, explained = 0.5;
  std::vector<Position> of_runs;
  for (Sums sums : runs) {
    const double size = trace(sums.matrix);
    of_runs.emplace_back();
    if (!(size > too_small_to_square))
      continue;
    sums.matrix /= size;
    for (unsigned int d = 0; d < 3; ++d)
      sums.matrix[d][d] += damping;
    const dealii::Point<3> v(invert(sums.matrix) * sums.right / size);
    if (v * sums.right > explained * sums.change)
      of_runs.back() = to_position(v);
  }
  std::vector<Position> all;
  all.reserve(n_cells);
  for (unsigned int cell = 0; cell < n_cells; ++cell)
    all.push_back(of_runs[run_of(cell)]);
  return all;
}

} // namespace bulksurf
