#include <bulksurf/solvers/solution_history.h>

#include <deal.II/base/mpi.h>

#include <cmath>
#include <numeric>

namespace bulksurf {
namespace {

/// More save no time: their passes cost what their iterations gain.
constexpr std::size_t capacity = 8;

/// Of x with each of the others. Four at once keep the memory busier than one.
std::vector<double> products_with(const Vector &x, const std::vector<Vector> &others) {
  const std::size_t size = x.locally_owned_size();
  const double *values = x.begin();
  std::vector<double> products;
  for (std::size_t first = 0; first < others.size(); first += 4) {
    std::array<const double *, 4> v{};
    for (std::size_t j = 0; j < 4; ++j)
      v[j] = others[std::min(first + j, others.size() - 1)].begin();
    double a = 0;
    double b = 0;
    double c = 0;
    double d = 0;
#pragma omp simd reduction(+ : a, b, c, d)
    for (std::size_t i = 0; i < size; ++i) {
      a += values[i] * v[0][i];
      b += values[i] * v[1][i];
      c += values[i] * v[2][i];
      d += values[i] * v[3][i];
    }
    products.insert(products.end(), {a, b, c, d});
  }
  products.resize(others.size());
  dealii::Utilities::MPI::sum(products, x.get_mpi_communicator(), products);
  return products;
}

} // namespace

void SolutionHistory::guess(Vector &x, const Vector &b) {
  Combination terms;
  const std::vector<double> products = products_with(b, basis);
  for (std::size_t j = 0; j < basis.size(); ++j) {
    terms.emplace_back(products[j], &basis[j]);
    coefficients[j] += products[j];
  }
  combine(x, terms);
}

Combination SolutionHistory::less_guesses() const {
  Combination terms;
  for (std::size_t j = 0; j < basis.size(); ++j)
    terms.emplace_back(-coefficients[j], &basis[j]);
  return terms;
}

/// The correction joins the basis, and gets the vector that leaves it.
void SolutionHistory::insert(Vector &correction, const Vector &product) {
  const std::size_t n = basis.size();
  basis.reserve(capacity + 1);
  basis.emplace_back().swap(correction);
  const std::vector<double> products = products_with(product, basis);
  const double square =
      products[n] - std::inner_product(products.begin(), products.end() - 1, products.begin(), 0.0);

  const bool is_new = square > 1e-6 * products[n];
  if (is_new)
    orthogonalize_and_rotate(products, std::sqrt(square));
  if (!is_new || n == capacity) {
    correction.swap(basis.back());
    basis.pop_back();
  } else
    correction = product;
  skip();
}

void SolutionHistory::skip() {
  coefficients.assign(basis.size(), 0);
}

/// Makes the last vector orthonormal to the others, and then turns the basis until the first one is
/// the solution. One pass does both.
void SolutionHistory::orthogonalize_and_rotate(const std::vector<double> &products, double length) {
  const std::size_t n = basis.size() - 1;
  std::vector<std::pair<double, double>> rotations(n);
  double rest = length;
  for (std::size_t j = n; j-- > 0;) {
    const double own = coefficients[j] + products[j];
    const double both = std::hypot(own, rest);
    rotations[j] = {own / both, std::exchange(rest, both) / both};
  }

  constexpr std::size_t block = 256; // entries of each vector that stay in the cache together
  const std::size_t size = basis[n].locally_owned_size();
  for (std::size_t start = 0; start < size; start += block) {
    const std::size_t count = std::min(block, size - start);
    double *fresh = basis[n].begin() + start;
    for (std::size_t j = 0; j < n; ++j)
      std::transform(fresh, fresh + count, basis[j].begin() + start, fresh,
                     [p = products[j]](double value, double known) { return value - p * known; });
    std::for_each_n(fresh, count, [factor = 1 / length](double &value) { value *= factor; });
    for (std::size_t j = n; j-- > 0;) {
      const auto [c, s] = rotations[j];
      double *a = basis[j].begin() + start;
      double *b = basis[j + 1].begin() + start;
      for (std::size_t i = 0; i < count; ++i)
        std::tie(a[i], b[i]) = std::pair{c * a[i] + s * b[i], c * b[i] - s * a[i]};
    }
  }
}

} // namespace bulksurf
