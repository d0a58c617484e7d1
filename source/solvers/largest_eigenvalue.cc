#include <bulksurf/solvers/largest_eigenvalue.h>

#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/vector.h>

#include <cmath>

namespace bulksurf {
namespace {

/// The lower triangle of Vᵀ A V.
using Projection = std::vector<std::vector<double>>;

void complete(Projection &projection, const std::vector<Vector> &basis,
              const std::vector<Vector> &products) {
  while (projection.size() < basis.size()) {
    std::vector<double> &row = projection.emplace_back(projection.size() + 1);
    for (std::size_t j = 0; j < row.size(); ++j)
      row[j] = basis[j] * products[row.size() - 1];
  }
}

dealii::LAPACKFullMatrix<double> dense(const Projection &projection) {
  dealii::LAPACKFullMatrix<double> matrix(projection.size());
  for (unsigned int i = 0; i < projection.size(); ++i)
    for (unsigned int j = 0; j <= i; ++j)
      matrix(i, j) = matrix(j, i) = projection[i][j];
  return matrix;
}

} // namespace

LargestEigenvalue::LargestEigenvalue(Operator a, Vector start) : a(std::move(a)), direction(start) {
  extend(std::move(start));
}

bool LargestEigenvalue::extend(Vector candidate) {
  const double before = candidate.l2_norm();
  for (unsigned int pass = 0; pass < 2; ++pass)
    for (const Vector &known : basis)
      candidate.add(-(candidate * known), known);
  const double length = candidate.l2_norm();
  if (!(length > 1e-8 * before))
    return false;
  candidate /= length;
  a(products.emplace_back(candidate), candidate);
  basis.push_back(std::move(candidate));
  return true;
}

double LargestEigenvalue::estimate(const Operator &b, const Operator &solve_b,
                                   const StopRule &stop) {
  constexpr unsigned int max_steps = 60;
  std::vector<Vector> b_products;
  Projection small_a;
  Projection small_b;
  Vector residual = direction;
  Vector next = direction;
  for (unsigned int step = 1; !basis.empty(); ++step) {
    for (std::size_t j = b_products.size(); j < basis.size(); ++j)
      b(b_products.emplace_back(direction), basis[j]);
    complete(small_a, basis, products);
    complete(small_b, basis, b_products);
    auto pencil = dense(small_a);
    auto metric = dense(small_b);
    std::vector<dealii::Vector<double>> vectors(basis.size());
    pencil.compute_generalized_eigenvalues_symmetric(metric, vectors);
    const double value = pencil.eigenvalue(basis.size() - 1).real();

    const dealii::Vector<double> &y = vectors.back();
    direction = residual = 0;
    for (std::size_t j = 0; j < basis.size(); ++j) {
      direction.add(y[j] / y.l2_norm(), basis[j]);
      residual.add(y[j], products[j], -value * y[j], b_products[j]);
    }
    if (stop(value, step) || step == max_steps)
      return value;
    solve_b(next, residual);
    if (!extend(next))
      return value;
  }
  return 0; // there are no unknowns
}

LargestEigenvalue::StopRule decide_against(double bound, double danger, double n_unknowns) {
  // Each step lifts an eigenvector at `danger` above those in [0, value] by exp(growth).
  return [=](double value, unsigned int steps) {
    const double growth = std::acosh(2 * danger / std::max(value, 1e-3 * danger) - 1);
    return value >= bound || (steps >= 3 && steps * growth >= std::log(20 * std::sqrt(n_unknowns)));
  };
}

LargestEigenvalue::StopRule settle_to(double accuracy) {
  return [=, last = 0.0](double value, unsigned int steps) mutable {
    return value - std::exchange(last, value) <= accuracy * value && steps >= 10;
  };
}

} // namespace bulksurf
