#include <bulksurf/solvers/solution_history.h>

#include <deal.II/base/mpi.h>

#include <cmath>
#include <numeric>

namespace bulksurf {
namespace {

constexpr std::size_t capacity =
    12; // more save no time: their passes cost what their iterations gain
constexpr std::size_t block = 512; // entries of each vector that stay in the cache together

} // namespace

std::vector<double> SolutionHistory::products_with(const Vector &x, std::size_t count) const {
  std::vector<double> products(count);
  const std::size_t size = x.locally_owned_size();
  for (std::size_t start = 0; start < size; start += block)
    for (std::size_t j = 0; j < count; ++j)
      products[j] +=
          std::transform_reduce(x.begin() + start, x.begin() + std::min(start + block, size),
                                basis[j].begin() + start, 0.0);
  dealii::Utilities::MPI::sum(products, x.get_mpi_communicator(), products);
  return products;
}

void SolutionHistory::guess(Vector &x, const Vector &b) {
  Combination terms;
  const std::vector<double> products = products_with(b, basis.size());
  for (std::size_t j = 0; j < basis.size(); ++j) {
    terms.emplace_back(products[j], &basis[j]);
    coefficients[j] += products[j];
  }
  combine(x, terms);
}

void SolutionHistory::insert(const Vector &solution, const Operator &matrix, Vector &work) {
  const std::size_t n = basis.size();
  basis.reserve(capacity + 1);
  spare.resize(1, solution);
  basis.emplace_back().swap(spare[0]);
  Vector &fresh = basis[n];

  // The guesses are taken out first: what is new is far smaller than the solution.
  Combination terms{{1, &solution}};
  for (std::size_t j = 0; j < n; ++j)
    terms.emplace_back(-coefficients[j], &basis[j]);
  combine(fresh, terms);
  matrix(work, fresh);
  const std::vector<double> products = products_with(work, n + 1);
  const double square =
      products[n] - std::inner_product(products.begin(), products.end() - 1, products.begin(), 0.0);

  const bool is_new = square > 1e-6 * products[n];
  if (is_new) {
    const double length = std::sqrt(square);
    terms = {{1 / length, &fresh}};
    for (std::size_t j = 0; j < n; ++j) {
      terms.emplace_back(-products[j] / length, &basis[j]);
      coefficients[j] += products[j];
    }
    combine(fresh, terms);
    coefficients.push_back(length);
    rotate_newest_to_front();
  }
  if (!is_new || n == capacity) {
    spare[0].swap(basis.back());
    basis.pop_back();
  } else
    spare.clear();
  skip();
}

void SolutionHistory::skip() {
  coefficients.assign(basis.size(), 0);
}

void SolutionHistory::rotate_newest_to_front() {
  std::vector<std::pair<double, double>> rotations(basis.size());
  for (std::size_t j = basis.size() - 1; j > 0; --j) {
    const double length = std::hypot(coefficients[j - 1], coefficients[j]);
    rotations[j] = {coefficients[j - 1] / length, coefficients[j] / length};
    coefficients[j - 1] = length;
  }
  const std::size_t size = basis[0].locally_owned_size();
  for (std::size_t start = 0; start < size; start += block)
    for (std::size_t j = basis.size() - 1; j > 0; --j) {
      const auto [c, s] = rotations[j];
      double *a = basis[j - 1].begin();
      double *b = basis[j].begin();
      for (std::size_t i = start, end = std::min(start + block, size); i < end; ++i)
        std::tie(a[i], b[i]) = std::pair{c * a[i] + s * b[i], c * b[i] - s * a[i]};
    }
}

} // namespace bulksurf
