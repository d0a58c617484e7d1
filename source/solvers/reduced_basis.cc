#include <bulksurf/solvers/reduced_basis.h>

#include <cmath>
#include <numeric>

namespace bulksurf {

ReducedBasis::ReducedBasis(Operator mass, Operator stiffness)
    : mass(std::move(mass)), stiffness(std::move(stiffness)) {}

void ReducedBasis::insert(const Vector &v) {
  Vector product = vectors.emplace_back(v);
  mass(product, v);
  reduced_mass.push_back(scalar_products(product, vectors));
  stiffness(product, v);
  reduced_stiffness.push_back(scalar_products(product, vectors));
}

void ReducedBasis::clear() {
  vectors.clear();
  reduced_mass.clear();
  reduced_stiffness.clear();
}

/// Cholesky's factor, with the reciprocals of its diagonal. A vector that adds no more than
/// rounding to those before it gets a 0 there, and so is left out; LAPACK would fail instead.
ReducedBasis::Triangle ReducedBasis::factorized(double delta) const {
  Triangle lower = reduced_stiffness;
  for (std::size_t i = 0; i < size(); ++i)
    for (std::size_t j = 0; j <= i; ++j) {
      double *row = lower[i].data();
      const double entry = delta * reduced_mass[i][j] + row[j];
      const double rest = entry - std::transform_reduce(row, row + j, lower[j].data(), 0.0);
      if (j < i)
        row[j] = rest * lower[j][j];
      else
        row[j] = rest > 1e-10 * std::abs(entry) ? 1 / std::sqrt(rest) : 0;
    }
  return lower;
}

Combination ReducedBasis::approximate(double delta, const Vector &b) const {
  std::vector<double> x = scalar_products(b, vectors);
  if (!std::isfinite(std::reduce(x.begin(), x.end())))
    return {};
  const Triangle lower = factorized(delta);
  for (std::size_t i = 0; i < size(); ++i)
    x[i] = (x[i] - std::transform_reduce(x.data(), &x[i], lower[i].data(), 0.0)) * lower[i][i];
  Combination terms;
  for (std::size_t i = size(); i-- > 0;) {
    const double weight = terms.emplace_back(x[i] * lower[i][i], &vectors[i]).first;
    for (std::size_t j = 0; j < i; ++j)
      x[j] -= lower[i][j] * weight;
  }
  return terms;
}

} // namespace bulksurf
