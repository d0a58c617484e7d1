#include <bulksurf/multigrid/multigrid.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bulksurf {
namespace {

/// The sizes of the entries, scaled so that each row still adds up to 1.
RowMatrix without_negative_entries(const RowMatrix &matrix, const Vector &rows,
                                   const Vector &columns) {
  bool has_any = false;
  for (std::size_t i = 0; i < rows.locally_owned_size(); ++i) {
    const RowMatrix::View row = matrix.row(i);
    has_any = has_any || std::any_of(row.values, row.values + row.size,
                                     [](double value) { return value < 0; });
  }
  if (dealii::Utilities::MPI::max(has_any ? 1 : 0, rows.get_mpi_communicator()) == 0)
    return matrix;
  return {rows, columns, [&](std::size_t i, RowMatrix::Row &entries) {
            const RowMatrix::View row = matrix.row(i);
            const double sum = std::accumulate(
                row.values, row.values + row.size, 0.0,
                [](double so_far, double value) { return so_far + std::abs(value); });
            for (unsigned int k = 0; k < row.size; ++k)
              entries.emplace_back(matrix.columns().global_index(row.columns[k]),
                                   std::abs(row.values[k]) / sum);
          }};
}

/// residual = b - residual.
void subtract_from(const Parts &b, Parts &residual) {
  for (std::size_t k = 0; k < b.size(); ++k)
    std::transform(b[k].begin(), b[k].end(), residual[k].begin(), residual[k].begin(),
                   std::minus<>());
}

} // namespace

Multigrid::Level::Level(const Structure &structure, const Grid &grid,
                        const std::vector<Carrier> *carriers)
    : op(structure, grid, carriers), work(op.zero()), step(work) {
  if (carriers == nullptr)
    x = b = work;
}

Multigrid::Multigrid(Structure pattern, std::vector<Grid> all_grids,
                     const std::vector<Carrier> &carriers)
    : structure(std::move(pattern)), grids(std::move(all_grids)), carriers(carriers),
      coarsest(structure, grids.back()) {
  for (std::size_t index = 0; index < grids.size(); ++index) {
    const Grid &grid = grids[index];
    Level &level = levels.emplace_back(structure, grid, index == 0 ? &carriers : nullptr);
    level.averages = grid.prolongations;
    for (std::size_t place = 0; place < level.averages.size(); ++place)
      if (auto &matrix = level.averages[place])
        matrix =
            without_negative_entries(*matrix, grid.places[place], grids[index + 1].places[place]);
  }
}

void Multigrid::renew() {
  for (std::size_t index = 0; index + 1 < levels.size(); ++index) {
    Level &level = levels[index];
    level.op.renew_blocks();
    std::vector<Vector> lumped = index == 0 ? grids[0].places : std::vector<Vector>();
    for (std::size_t link = 0; link < structure.links.size(); ++link) {
      const std::size_t carrier = structure.links[link].carrier;
      const std::size_t place = structure.carrier_places[carrier];
      const Vector *fine = &level.op.links()[link];
      if (index == 0) {
        add_scaled(lumped[place] = 0, 1, carriers[carrier].lumped, *fine);
        fine = &lumped[place];
      }
      if (Vector &coarse = levels[index + 1].op.links()[link]; place == structure.point)
        coarse = *fine;
      else
        level.averages[place]->transpose_vmult(coarse, *fine);
    }
  }
  coarsest.factorize(levels.back().op.links());
}

/// Chebyshev's iteration. The blocks bound the operator, so its eigenvalues relative to them are at
/// most 1.
void Multigrid::smooth(Level &level, Parts &x, const Parts &b, bool from_zero) {
  constexpr unsigned int degree = 2;
  constexpr double range = 8;
  constexpr double centre = (1 + 1 / range) / 2;
  constexpr double radius = 1 - centre;
  double rho = radius / centre;
  for (unsigned int k = 0; k < degree; ++k) {
    const bool is_zero = k == 0 && from_zero;
    if (is_zero)
      level.work = b;
    else {
      level.op.vmult(level.work, x);
      subtract_from(b, level.work);
    }
    level.op.node_blocks().solve(level.work);

    const double next_rho = k == 0 ? rho : 1 / (2 * centre / radius - rho);
    const double gain = k == 0 ? 1 / centre : 2 * next_rho / radius;
    const double keep = std::exchange(rho, next_rho) * next_rho;
    for (std::size_t field = 0; field < x.size(); ++field) {
      const double *solved = level.work[field].begin();
      double *step = level.step[field].begin();
      for (double &value : x[field]) {
        *step = (k == 0 ? 0 : keep * *step) + gain * *solved++;
        value = (is_zero ? 0 : value) + *step++;
      }
    }
  }
}

void Multigrid::cycle(std::size_t index, Parts &x, const Parts &b) {
  if (index + 1 == levels.size())
    return coarsest.solve(x, b);
  Level &level = levels[index];
  Level &below = levels[index + 1];
  const auto prolongation = [&](std::size_t field) -> const auto & {
    return grids[index].prolongations[structure.field_places[field]];
  };

  smooth(level, x, b, true);
  level.op.vmult(level.work, x);
  subtract_from(b, level.work);
  for (std::size_t field = 0; field < x.size(); ++field) {
    if (prolongation(field))
      prolongation(field)->transpose_vmult(below.b[field], level.work[field]);
    else
      below.b[field] = level.work[field];
    zero_rows(below.b[field], grids[index + 1].fixed[field]);
  }
  cycle(index + 1, below.x, below.b);
  for (std::size_t field = 0; field < x.size(); ++field) {
    if (prolongation(field))
      prolongation(field)->vmult(level.work[field], below.x[field]);
    x[field] += (prolongation(field) ? level.work : below.x)[field];
  }
  smooth(level, x, b, false);
}

} // namespace bulksurf
