#include <bulksurf/solvers/solution_history.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bulksurf {
namespace {

/// Of two vectors, of which the shorter one goes on with zeros.
double padded_product(const std::vector<double> &a, const std::vector<double> &b) {
  return std::inner_product(a.data(), a.data() + std::min(a.size(), b.size()), b.data(), 0.0);
}

/// By Gram and Schmidt's method, twice over. Those that add nothing are left out.
std::vector<std::vector<double>> orthonormalized(const std::deque<std::vector<double>> &vectors) {
  std::vector<std::vector<double>> result;
  for (std::vector<double> v : vectors) {
    v.resize(vectors.front().size());
    const double before = std::sqrt(padded_product(v, v));
    for (unsigned int pass = 0; pass < 2; ++pass)
      for (const std::vector<double> &known : result)
        std::transform(v.begin(), v.end(), known.begin(), v.begin(),
                       [p = padded_product(v, known)](double a, double b) { return a - p * b; });
    if (const double length = std::sqrt(padded_product(v, v)); length > 1e-14 * before)
      for (double &value : result.emplace_back(v))
        value /= length;
  }
  return result;
}

} // namespace

void SolutionHistory::solve_lower(std::vector<double> &values) const {
  for (std::size_t i = 0; i < lower.size(); ++i)
    values[i] = (values[i] - std::inner_product(values.data(), &values[i], lower[i].data(), 0.0)) /
                lower[i][i];
}

Combination SolutionHistory::combination_of(Coordinates coordinates, double factor) const {
  Combination terms(lower.size());
  for (std::size_t i = lower.size(); i-- > 0;) {
    const double weight = coordinates[i] / lower[i][i];
    terms[i] = {factor * weight, &basis[i]};
    for (std::size_t j = 0; j < i; ++j)
      coordinates[j] -= lower[i][j] * weight;
  }
  return terms;
}

void SolutionHistory::guess(Vector &x, const Vector &b) {
  Coordinates coordinates = scalar_products(b, basis);
  solve_lower(coordinates);
  std::transform(present.begin(), present.end(), coordinates.begin(), present.begin(),
                 std::plus<>());
  combine(x, combination_of(coordinates, 1));
}

/// The correction joins the basis, and gets a vector that has left it.
void SolutionHistory::insert(Vector &correction, const Vector &product) {
  basis.emplace_back().swap(correction);
  Coordinates row = scalar_products(product, basis);
  solve_lower(row);
  const double whole = std::exchange(row.back(), 0);
  if (const double square = whole - padded_product(row, row); square > 1e-6 * whole) {
    row.back() = std::sqrt(square);
    lower.push_back(row);
    std::transform(present.begin(), present.end(), row.begin(), row.begin(), std::plus<>());
    solutions.push_front(row);
    solutions.resize(std::min(solutions.size(), length));
    if (basis.size() > length + length / 4)
      forget_the_oldest();
  } else {
    spare.emplace_back().swap(basis.back());
    basis.pop_back();
  }

  if (spare.empty())
    correction = product;
  else {
    correction.swap(spare.back());
    spare.pop_back();
  }
  skip();
}

/// Makes the basis one of the last solutions alone. That passes over all of it, and so waits for
/// several steps.
void SolutionHistory::forget_the_oldest() {
  const std::vector<Coordinates> kept = orthonormalized(solutions);
  std::vector<Combination> combinations;
  std::vector<Vector *> results;
  for (const Coordinates &direction : kept) {
    combinations.push_back(combination_of(direction, 1));
    results.push_back(&basis[results.size()]);
  }
  combine_together(results, combinations);

  for (; basis.size() > kept.size(); basis.pop_back())
    spare.emplace_back().swap(basis.back());
  lower.clear();
  while (lower.size() < kept.size())
    lower.emplace_back(lower.size() + 1).back() = 1;
  for (Coordinates &solution : solutions) {
    const Coordinates old = std::exchange(solution, {});
    for (const Coordinates &direction : kept)
      solution.push_back(padded_product(direction, old));
  }
}

} // namespace bulksurf
