#include <bulksurf/algebra/matrix_product.h>
#include <bulksurf/algebra/trilinos.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/multigrid/aggregation.h>
#include <bulksurf/multigrid/grid_matrix.h>

namespace bulksurf {
namespace {

/// Of the positive entries, or 0. A thin layer would dominate their plain mean.
double geometric_mean(const Vector &vector) {
  std::valarray<double> sums(2);
  for (const double entry : vector)
    if (entry > 0) {
      sums[0] += std::log(entry);
      sums[1] += 1;
    }
  sums = sum_over_ranks(sums, vector.get_mpi_communicator());
  return sums[1] > 0 ? std::exp(sums[0] / sums[1]) : 0;
}

/// For each field, a typical diagonal entry of its terms with derivatives.
std::vector<double> diffusion_of_fields(const Grid &grid) {
  std::vector<double> sums(grid.structure.n_fields());
  for (std::size_t t = 0; t < grid.matrices.size(); ++t)
    for (const Part part : all_parts)
      if (const Structure::Term &term = grid.structure.terms[t];
          !is_a_mass(part) && term.factors[part] != 0)
        sums[term.field] += term.factors[part] * geometric_mean(grid.matrices[t]->diagonal(part));
  return sums;
}

/// At each node of place 0, how many of the fields that diffuse are fixed, and how many are free.
std::array<Vector, 2> count_fields(const Grid &grid) {
  const std::vector<double> diffusion = diffusion_of_fields(grid);
  Vector fixed(grid.places[0].get_partitioner());
  Vector free = fixed;
  for (std::size_t field = 0; field < diffusion.size(); ++field)
    if (diffusion[field] > 0) {
      const Selection way(grid.places[0], grid.nodes_of(field));
      Vector marks = marks_at(grid.nodes_of(field), grid.fixed[field]);
      way.add(fixed, marks);
      (marks *= -1).add(1);
      way.add(free, marks);
    }
  return {fixed, free};
}

/// The sum of the fields' diffusion, each of about the same size. One that stays put has a say only
/// where no other has, since it may still react with a field at the point.
SparseMatrix joint_diffusion(const Grid &grid) {
  constexpr double faint = 1e-12;
  const std::vector<double> diffusion = diffusion_of_fields(grid);
  Structure structure{{0}, {}, {}, {}, {}};
  Grid joint(structure);
  joint.places = grid.places;
  for (std::size_t t = 0; t < grid.matrices.size(); ++t) {
    const auto &[field, place, factors, is_stand_in] = grid.structure.terms[t];
    if (place == grid.structure.point)
      continue;
    Factors scaled{};
    for (const Part part : all_parts)
      if (!is_a_mass(part) && diffusion[field] > 0)
        scaled[part] = factors[part] / diffusion[field];
    if (diffusion[field] == 0 && grid.matrices[t]->has(laplace_part))
      scaled[laplace_part] =
          faint / (geometric_mean(grid.matrices[t]->diagonal(laplace_part)) + faint);
    structure.terms.push_back({0, place, scaled});
    joint.matrices.push_back(grid.matrices[t]);
  }

  SparseMatrix sum(GridMatrix(joint, false).assemble());
  auto [held, free] = count_fields(grid);
  std::transform(held.begin(), held.end(), free.begin(), held.begin(),
                 [](double n_fixed, double n_free) { return n_free == 0 ? n_fixed : 0; });
  sum.decouple(held);
  return sum;
}

/// I - ω D⁻¹ F, where F has the strong couplings of A, and its weak ones on the diagonal. The
/// strength of an entry is minus its share of the geometric mean of its diagonal entries, so thin
/// cells are coarsened across, and an aggregate ends where the conductivity jumps.
SparseMatrix smoothing_step(const SparseMatrix &a, bool tapers) {
  // Beside the strongest of either row. The diagonals of a thin cell reach √2 / 4.
  constexpr double strong = 0.4;
  constexpr double negligible = 0.005;
  constexpr double omega = 2.0 / 3;
  const Sparsity &sparsity = *a.sparsity();
  const Halo &halo = sparsity.columns();
  const Vector diagonal = a.diagonal();
  std::vector<double> scales = halo.local_values(diagonal);
  for (double &scale : scales)
    scale = scale > 0 ? 1 / std::sqrt(scale) : 0;

  std::vector<double> limits(halo.size(), negligible);
  const auto strength = [&](std::size_t row, unsigned int column, double value) {
    return -value * (scales[row] * scales[column]);
  };
  a.for_each_entry([&](unsigned int row, unsigned int column, double value) {
    limits[row] = std::max(limits[row], strong * strength(row, column, value));
  });
  halo.fetch(limits.data(), limits.data() + halo.n_owned());

  return SparseMatrix::from_rows(
      halo.space(), halo.space(), [&](std::size_t i, SparseMatrix::Row &row) {
        double row_sum = 0;
        double size = 0;
        for (std::size_t k = sparsity.begin(i); k < sparsity.end(i); ++k) {
          const unsigned int j = sparsity.column(k);
          row_sum += a.values()[k];
          if (strength(i, j, a.values()[k]) > std::min(limits[i], limits[j]))
            size += row.emplace_back(halo.global_index(j), -a.values()[k]).second;
        }
        // A row sum that is only rounding would cost the constants their last digits.
        size += tapers && row_sum > 1e-10 * diagonal.begin()[i] ? row_sum : 0;
        for (auto &entry : row)
          entry.second *= omega / size;
        row.emplace_back(halo.global_index(i), 1 - omega);
      });
}

} // namespace

bool are_fixed_alike(const Grid &grid) {
  const auto [fixed, free] = count_fields(grid);
  return scalar_product(fixed, free) == 0;
}

SparseMatrix smooth_aggregates(const Grid &grid, bool tapers) {
  const SparseMatrix step = smoothing_step(joint_diffusion(grid), tapers);
  const Sparsity &graph = *step.sparsity();
  if (holds_on_all_ranks(graph.n_entries() == graph.n_rows(), grid.comm()))
    return SparseMatrix::from_rows(graph.rows(), {0, grid.comm()}, nullptr);
  return product_of(step, aggregate(step));
}

} // namespace bulksurf
