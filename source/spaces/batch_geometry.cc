#include <bulksurf/spaces/batch_geometry.h>

#include <tuple>

namespace bulksurf {

BatchGeometry::BatchGeometry(const Domain &domain, unsigned int points_across)
    : table(domain.table()), shapes(domain, points_across), order(batch_order(domain)),
      n_cells(domain.cells().size()), is_bulk(domain.is_bulk()),
      is_axial(domain.outline().is_axial), measures(n_points()) {}

std::size_t BatchGeometry::select(std::size_t batch) {
  AssertIndexRange(batch, n_batches());
  selected = batch;
  for (BatchValues<double> &coordinate : offsets)
    coordinate.resize(std::max(coordinate.size(), order.size()));
  for (std::size_t lane = 0; lane < batch_size; ++lane) {
    origins[lane] = table.position(cell(lane), 0);
    for (std::size_t i = 0; i < order.size(); ++i) {
      const Position &x = table.position(cell(lane), order[i]);
      for (unsigned int c = 0; c < 3; ++c)
        offsets[c][i][lane] = x[c] - origins[lane][c];
    }
  }
  for (unsigned int c = 0; c < 3; ++c) {
    shapes.differentiate(offsets[c], frame[c]);
    shapes.interpolate(offsets[c]);
  }
  if (shapes.dim() < 3)
    append_normals();
  find_measures();
  return std::min(batch_size, n_cells - batch * batch_size);
}

void BatchGeometry::append_normals() {
  constexpr Position up{0, 0, 1};
  const auto unit = [](const Position &x) { return (1 / norm(x)) * x; };
  for (BatchGradients &coordinate : frame)
    for (unsigned int d = shapes.dim(); d < 3; ++d)
      coordinate[d].resize(n_points());
  for (std::size_t q = 0; q < n_points(); ++q)
    for (std::size_t lane = 0; lane < batch_size; ++lane) {
      const Position first = axis(0, q, lane);
      const Position second = shapes.dim() == 1 ? unit(cross(up, first)) : axis(1, q, lane);
      const Position third = is_bulk ? up : unit(cross(first, second));
      for (unsigned int c = 0; c < 3; ++c)
        std::tie(frame[c][1][q][lane], frame[c][2][q][lane]) = std::pair{second[c], third[c]};
    }
}

void BatchGeometry::find_measures() {
  for (std::size_t q = 0; q < n_points(); ++q) {
    Lanes<double> dx{};
    for (std::size_t lane = 0; lane < batch_size; ++lane)
      dx[lane] =
          shapes.weights()[q] * dot(axis(0, q, lane), cross(axis(1, q, lane), axis(2, q, lane)));
    for (std::size_t lane = 0; is_axial && lane < batch_size; ++lane)
      dx[lane] *= circumference(position(q, lane));
    measures[q] = dx;
  }
}

} // namespace bulksurf
