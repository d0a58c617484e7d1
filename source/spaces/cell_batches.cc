#include <bulksurf/spaces/cell_batches.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/fe/fe_tools.h>

#include <algorithm>

namespace bulksurf {
namespace {

template <int dim, int spacedim>
std::vector<GlobalIndex> lexicographic_indices(const Space<dim, spacedim> &space) {
  const auto order =
      dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(space.element().degree);
  const std::size_t n_cells = space.owned_cells().size();
  const std::size_t n_padded = (n_cells + batch_size - 1) / batch_size * batch_size;
  std::vector<GlobalIndex> indices;
  indices.reserve(n_padded * order.size());
  std::vector<dealii::types::global_dof_index> dofs;
  for (std::size_t cell = 0; cell < n_padded; ++cell) {
    space.get_dofs(std::min(cell, n_cells - 1), dofs);
    for (const unsigned int i : order)
      indices.push_back(static_cast<GlobalIndex>(dofs[i]));
  }
  return indices;
}

} // namespace

CellBatches::CellBatches(const Domain &domain)
    : CellBatches(domain, domain.with_space(
                              [](const auto &space) { return lexicographic_indices(space); })) {}

CellBatches::CellBatches(const Domain &domain, const std::vector<GlobalIndex> &indices)
    : cells{domain.cells().n_directions(), domain.cells().degree(), domain.cells().size(), 1, {}},
      halo(domain.nodes().zero, indices) {
  for (unsigned int d = 0; d < cells.dim; ++d)
    cells.per_cell *= cells.degree + 1;
  cells.indices = halo.local_indices(indices);
}

const Rows &CellBatches::batches_that_reach(const Rows &rows) const {
  if (last_reach && last_reach->first == rows)
    return last_reach->second;
  std::vector<bool> is_asked(halo.n_owned());
  is_asked.resize(halo.size(), true);
  for (const unsigned int row : rows)
    is_asked[row] = true;
  Rows &batches = last_reach.emplace(rows, Rows()).second;
  const std::size_t length = batch_size * cells.per_cell;
  for (std::size_t batch = 0; batch < cells.n_batches(); ++batch)
    if (const unsigned int *first = &cells.indices[batch * length];
        std::any_of(first, first + length, [&](unsigned int node) { return is_asked[node]; }))
      batches.push_back(batch);
  return batches;
}

BatchGeometry::BatchGeometry(const Domain &domain, const CellBatches &batches,
                             unsigned int n_points)
    : table(domain.table()), cells(batches.cells), is_bulk(domain.is_bulk()),
      is_axial(domain.outline().is_axial), weights{1} {
  const LineRule rule = LineRule::gauss(n_points);
  values = LineTable::values(line_nodes(cells.degree), rule.points);
  slopes = LineTable::slopes(line_nodes(cells.degree), rule.points);
  for (unsigned int d = 0; d < cells.dim; ++d) {
    const std::vector<double> faster = std::exchange(weights, {});
    for (const double weight : rule.weights)
      for (const double other : faster)
        weights.push_back(weight * other);
  }
  ghost_positions = positions_of_ghosts(domain.nodes(), batches.halo);
}

std::size_t BatchGeometry::select(std::size_t batch) {
  selected = batch;
  const std::size_t first = batch * batch_size;
  const std::size_t count = std::min(batch_size, cells.n_cells - first);

  const std::vector<Position> &owned = table.nodes().positions;
  for (BatchValues<double> &coordinate : offsets)
    coordinate.resize(std::max(coordinate.size(), cells.per_cell));
  const unsigned int *node = &cells.indices[first * cells.per_cell];
  for (std::size_t lane = 0; lane < batch_size; ++lane)
    for (std::size_t i = 0; i < cells.per_cell; ++i, ++node) {
      const Position &x =
          *node < owned.size() ? owned[*node] : ghost_positions[*node - owned.size()];
      origins[lane] = i == 0 ? x : origins[lane];
      for (unsigned int c = 0; c < 3; ++c)
        offsets[c][i][lane] = x[c] - origins[lane][c];
    }
  for (unsigned int c = 0; c < 3; ++c) {
    for (unsigned int d = 0; d < cells.dim; ++d) {
      LineTables tables = in_all_directions(values, cells.dim);
      tables[d] = &slopes;
      frame[d][c].resize(std::max(frame[d][c].size(), cells.per_cell));
      std::copy_n(offsets[c].begin(), cells.per_cell, frame[d][c].begin());
      apply_tensor_product(tables, frame[d][c], work);
    }
    apply_tensor_product(in_all_directions(values, cells.dim), offsets[c], work);
  }
  if (cells.dim < 3)
    append_normals();
  find_measures();
  return count;
}

void BatchGeometry::append_normals() {
  constexpr Position up{0, 0, 1};
  const auto unit = [](const Position &x) { return (1 / norm(x)) * x; };
  for (unsigned int d = cells.dim; d < 3; ++d)
    for (BatchValues<double> &coordinate : frame[d])
      coordinate.resize(n_points());
  for (std::size_t q = 0; q < n_points(); ++q)
    for (std::size_t lane = 0; lane < batch_size; ++lane) {
      const Position first = at(frame[0], q, lane);
      const Position second = cells.dim == 1 ? unit(cross(up, first)) : at(frame[1], q, lane);
      const Position third = is_bulk ? up : unit(cross(first, second));
      for (unsigned int c = 0; c < 3; ++c)
        std::tie(frame[1][c][q][lane], frame[2][c][q][lane]) = std::pair{second[c], third[c]};
    }
}

void BatchGeometry::find_measures() {
  measures.resize(n_points());
  for (std::size_t q = 0; q < n_points(); ++q) {
    Lanes<double> dx{};
    for (std::size_t lane = 0; lane < batch_size; ++lane)
      dx[lane] = weights[q] *
                 dot(at(frame[0], q, lane), cross(at(frame[1], q, lane), at(frame[2], q, lane)));
    for (std::size_t lane = 0; is_axial && lane < batch_size; ++lane)
      dx[lane] *= circumference(position(q, lane));
    measures[q] = dx;
  }
}

std::array<Position, 3> BatchGeometry::reference_gradients(std::size_t point,
                                                           std::size_t lane) const {
  const Position a = at(frame[0], point, lane);
  const Position b = at(frame[1], point, lane);
  const Position c = at(frame[2], point, lane);
  const double inverse = 1 / dot(a, cross(b, c));
  return {inverse * cross(b, c), inverse * cross(c, a), inverse * cross(a, b)};
}

const BatchValues<double> &BatchGeometry::interpolate(const std::vector<double> &u) {
  cells.gather(selected, u.data(), function);
  apply_tensor_product(in_all_directions(values, cells.dim), function, work);
  return function;
}

} // namespace bulksurf
