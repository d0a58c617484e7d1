#include <bulksurf/schemes/sdirk.h>

#include <cmath>
#include <numeric>

namespace bulksurf {
namespace {

/// Of order 2 with two stages, or of order 4 with five (Hairer and Wanner's, with γ = 1/4).
std::vector<std::vector<double>> tableau_to_start(unsigned int order) {
  if (const double gamma = 1 - std::sqrt(0.5); order <= 3)
    return {{gamma}, {1 - gamma, gamma}};
  return {{0.25},
          {0.5, 0.25},
          {17.0 / 50, -1.0 / 25, 0.25},
          {371.0 / 1360, -137.0 / 2720, 15.0 / 544, 0.25},
          {25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12, 0.25}};
}

} // namespace

Sdirk::Sdirk(Dae &dae, unsigned int order)
    : dae(dae), tableau(tableau_to_start(order)), substeps(order <= 2 ? 1 : 2), old(dae.zero()),
      rates(tableau.size(), old), stage_flows(tableau.size()) {}

void Sdirk::advance(const Span &span, Vector &u, Amounts &gains) {
  // The steps of a grid differ by rounding, and share one matrix.
  if (const double wanted = span.length() / substeps; std::abs(wanted - length) > 1e-12 * wanted) {
    length = wanted;
    const double delta = 1 / (tableau[0][0] * length);
    if (stage)
      stage->change_delta(delta);
    else
      stage.emplace(dae, delta);
  }
  for (unsigned int substep = 0; substep < substeps; ++substep) {
    combine(old, dae.contents_of({{1, &u}}));
    if (dae.has_storage())
      slope = u;
    for (std::size_t i = 0; i < tableau.size(); ++i) {
      const std::vector<double> &row = tableau[i];
      const double c = i + 1 == tableau.size() ? 1 : std::accumulate(row.begin(), row.end(), 0.0);
      const double t = span.seen_at((substep + c) / substeps);
      Combination y{{1, &old}};
      for (std::size_t j = 0; j < i; ++j)
        y.emplace_back(length * row[j], &rates[j]);
      stage->solve(t, y, u);
      rates[i] = stage->rate_of(y, u);
      stage_flows[i] = dae.balance_of_step(t, rates[i], u);
      gains += length * tableau.back()[i] * stage_flows[i];
    }
    if (slope)
      slope->sadd(-1 / length, 1 / length, u);
  }
}

} // namespace bulksurf
