#include <bulksurf/algebra/vector.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/base/hash.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace bulksurf {

Vector make_vector(std::size_t n_owned, MPI_Comm comm) {
  const std::size_t start = count_before(comm, n_owned);
  dealii::IndexSet owned(dealii::Utilities::MPI::sum(n_owned, comm));
  owned.add_range(start, start + n_owned);
  return Vector(owned, comm);
}

Vector own_indices(Vector prototype) {
  std::iota(prototype.begin(), prototype.end(),
            count_before(prototype.get_mpi_communicator(), prototype.locally_owned_size()));
  return prototype;
}

Vector marks_at(Vector prototype, const Rows &rows) {
  prototype = 0;
  for (const unsigned int row : rows)
    prototype.begin()[row] = 1;
  return prototype;
}

void zero_rows(Vector &vector, const Rows &rows) {
  double *values = vector.begin();
  for (const unsigned int row : rows)
    values[row] = 0;
}

void copy_rows(Vector &to, const Vector &from, const Rows &rows) {
  combine(to, {{1, &from}}, rows);
}

Rows nonzero_rows(const Vector &vector) {
  Rows rows;
  for (const double *value = vector.begin(); value != vector.end(); ++value)
    if (*value != 0)
      rows.push_back(value - vector.begin());
  return rows;
}

double local_product(const Vector &a, const Vector &b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

double scalar_product(const Vector &a, const Vector &b) {
  return dealii::Utilities::MPI::sum(local_product(a, b), a.get_mpi_communicator());
}

double sum_of(const Vector &vector) {
  Vector ones = vector;
  return vector * (ones = 1);
}

void add_scaled(Vector &result, double factor, const Vector &diagonal, const Vector &x) {
  const double *weight = diagonal.begin();
  const double *value = x.begin();
  for (double &sum : result)
    sum += factor * *weight++ * *value++;
}

Operator masked(Operator apply, Rows rows) {
  return [apply = std::move(apply), rows = std::move(rows)](Vector &result, const Vector &x) {
    apply(result, x);
    zero_rows(result, rows);
  };
}

void combine(Vector &result, const Combination &terms) {
  std::array<double, 512> sum{}; // a block that stays in the cache
  const std::size_t size = result.locally_owned_size();
  for (std::size_t start = 0; start < size; start += sum.size()) {
    const std::size_t n = std::min(sum.size(), size - start);
    std::fill_n(sum.begin(), n, 0.0);
    for (std::size_t first = 0; first < terms.size(); first += 4) {
      // Four vectors at once keep the memory busier than one. The last may be there with weight 0.
      std::array<double, 4> w{};
      std::array<const double *, 4> x{};
      for (std::size_t j = 0; j < 4; ++j) {
        w[j] = first + j < terms.size() ? terms[first + j].first : 0;
        x[j] = terms[std::min(first + j, terms.size() - 1)].second->begin() + start;
      }
      for (std::size_t i = 0; i < n; ++i)
        sum[i] += w[0] * x[0][i] + w[1] * x[1][i] + w[2] * x[2][i] + w[3] * x[3][i];
    }
    std::copy_n(sum.begin(), n, result.begin() + start);
  }
}

void combine(Vector &result, const Combination &terms, const Rows &rows) {
  for (const unsigned int row : rows) {
    double sum = 0;
    for (const auto &[weight, vector] : terms)
      sum += weight * vector->begin()[row];
    result.begin()[row] = sum;
  }
}

void fill_randomly(Vector &vector, std::uint64_t seed) {
  std::uint64_t index = vector.local_range().first;
  for (double &value : vector)
    value = random_at(seed, index++);
}

} // namespace bulksurf
