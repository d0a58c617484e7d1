#include <bulksurf/coarse_mesh/cell_checks.h>
#include <bulksurf/forms/point_weights.h>
#include <bulksurf/kernels/cell_product.h>

namespace bulksurf {

PointWeights::PointWeights(const Domain &domain, Coefficients stated, const Forms::Options &options)
    : geometry(domain, domain.cells().degree() + 1), coefficients(std::move(stated)),
      material(options.material), dim(basis().dim()) {
  const auto need = [&](Part part, bool is_needed) {
    weights[part].resize(is_needed ? geometry.n_points() * (is_a_mass(part) ? 1 : n_symmetric(dim))
                                   : 0);
  };
  need(mass_part, true);
  need(capacity_part, coefficients.capacity_varies());
  need(decay_part, coefficients.decay_varies());
  need(laplace_part,
       options.with_laplace || (!options.mass_alone && !coefficients.diffusivity_varies()));
  need(conduction_part, coefficients.diffusivity_varies());
}

void PointWeights::select(std::size_t batch) {
  const std::size_t count = geometry.select(batch);
  const bool vary = coefficients.vary();
  for (std::size_t q = 0; q < geometry.n_points(); ++q)
    weigh_geometry(q);
  for (std::size_t lane = 0; lane < batch_size; ++lane) {
    if (lane >= count || !material.has(geometry.material(lane))) {
      for (BatchValues<double> &of_part : weights)
        for (Lanes<double> &weight : of_part)
          weight[lane] = 0;
      continue;
    }
    for (std::size_t q = 0; q < geometry.n_points(); ++q) {
      if (!(geometry.measure(q, lane) > 0))
        fail_on_inverted_cell(geometry.position(q, lane));
      if (vary)
        weigh_coefficients(q, lane);
    }
  }
}

void PointWeights::weigh_geometry(std::size_t point) {
  for (std::size_t lane = 0; lane < batch_size; ++lane)
    weights[mass_part][point][lane] = geometry.measure(point, lane);
  if (weights[laplace_part].empty())
    return;
  std::array<Lanes<double>, n_symmetric(3)> metric;
  for (std::size_t lane = 0; lane < batch_size; ++lane) {
    const std::array<Position, 3> g = geometry.reference_gradients(point, lane);
    for (unsigned int d = 0; d < 3; ++d)
      for (unsigned int e = 0; e <= d; ++e)
        metric[symmetric_index(d, e)][lane] = geometry.measure(point, lane) * dot(g[d], g[e]);
  }
  std::copy_n(metric.begin(), n_symmetric(dim), &weights[laplace_part][point * n_symmetric(dim)]);
}

void PointWeights::weigh_coefficients(std::size_t point, std::size_t lane) {
  const double dx = geometry.measure(point, lane);
  const auto [capacity, diffusivity, decay] =
      coefficients.at(geometry.position(point, lane), geometry.material(lane), geometry.cell(lane));
  if (!weights[capacity_part].empty())
    weights[capacity_part][point][lane] = dx * capacity;
  if (!weights[decay_part].empty())
    weights[decay_part][point][lane] = dx * decay;
  if (weights[conduction_part].empty())
    return;
  const std::array<Position, 3> g = geometry.reference_gradients(point, lane);
  for (unsigned int d = 0; d < dim; ++d) {
    const Position flux =
        coefficients.is_anisotropic() ? coefficients.tensor() * g[d] : diffusivity * g[d];
    for (unsigned int e = 0; e <= d; ++e)
      weights[conduction_part][point * n_symmetric(dim) + symmetric_index(d, e)][lane] =
          dx * dot(flux, g[e]);
  }
}

} // namespace bulksurf
