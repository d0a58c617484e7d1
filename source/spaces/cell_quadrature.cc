#include <bulksurf/spaces/batch_geometry.h>
#include <bulksurf/spaces/cell_quadrature.h>

namespace bulksurf {
namespace {

/// The gradients on a straight simplex are constant, and its centre is as good as more points.
unsigned int points_across_for(const Domain &domain) {
  const CubeCells &cells = domain.cells();
  const bool takes_centre =
      domain.outline().simplex && cells.n_directions() > 1 && cells.degree() == 1;
  return takes_centre ? 1 : cells.degree() + 1;
}

} // namespace

CellQuadrature::CellQuadrature(const Domain &domain)
    : table(domain.table()), batches(domain.batches()), across(points_across_for(domain)),
      basis(domain, across), per_cell(basis.weights().size()) {
  BatchGeometry geometry(domain, across);
  points.reserve(n_cells() * per_cell);
  for (std::size_t batch = 0; batch < geometry.n_batches(); ++batch)
    for (std::size_t lane = 0, count = geometry.select(batch); lane < count; ++lane)
      for (std::size_t q = 0; q < per_cell; ++q)
        points.push_back({geometry.position(q, lane), geometry.measure(q, lane),
                          geometry.reference_gradients(q, lane)});
}

void CellQuadrature::sample(const Vector &u, std::vector<Sample> &samples) {
  const std::vector<double> local = batches->constraints.local_values(u);
  samples.resize(size());
  for (unsigned int d = basis.dim(); d < 3; ++d)
    slopes[d].assign(per_cell, {});
  for (std::size_t batch = 0, p = 0; p < size(); ++batch) {
    // Less the first value, so that a constant has no gradient at all.
    batches->cells.gather(batch, local.data(), values);
    const Lanes<double> first = values[0];
    for (std::size_t i = 0; i < basis.n_nodes(); ++i)
      for (std::size_t lane = 0; lane < batch_size; ++lane)
        values[i][lane] -= first[lane];
    basis.differentiate(values, slopes);
    basis.interpolate(values);
    for (std::size_t lane = 0; lane < batch_size && p < size(); ++lane)
      for (std::size_t q = 0; q < per_cell; ++q)
        samples[p++] = {first[lane] + values[q][lane],
                        {slopes[0][q][lane], slopes[1][q][lane], slopes[2][q][lane]}};
  }
}

void CellQuadrature::integrate(Vector &result, double factor, const std::vector<Position> &fluxes) {
  std::vector<double> sums(batches->constraints.size());
  for (BatchValues<double> &slope : slopes)
    slope.resize(std::max(slope.size(), per_cell));
  for (std::size_t batch = 0, p = 0; p < size(); ++batch) {
    for (std::size_t lane = 0; lane < batch_size && p < size(); ++lane)
      for (std::size_t q = 0; q < per_cell; ++q, ++p)
        for (unsigned int d = 0; d < 3; ++d)
          slopes[d][q][lane] = fluxes[p][d];
    values.assign(basis.n_nodes(), {});
    basis.add_divergence(slopes, values);
    batches->cells.scatter(batch, values, sums.data());
  }
  batches->constraints.add_to(result.begin(), factor, sums);
}

} // namespace bulksurf
