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
  return {owned, comm};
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
  AssertDimension(a.locally_owned_size(), b.locally_owned_size());
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

double scalar_product(const Vector &a, const Vector &b) {
  return dealii::Utilities::MPI::sum(local_product(a, b), a.get_mpi_communicator());
}

/// Four at once keep the memory busier than one.
std::vector<double> scalar_products(const Vector &x, const std::deque<Vector> &others) {
  const std::size_t size = x.locally_owned_size();
  const double *values = x.begin();
  std::vector<double> products;
  for (std::size_t first = 0; first < others.size(); first += 4) {
    std::array<const double *, 4> v{};
    for (std::size_t j = 0; j < 4; ++j)
      v[j] = others[std::min(first + j, others.size() - 1)].begin();
    double a = 0, b = 0, c = 0, d = 0;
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

double sum_of(const Vector &vector) {
  return dealii::Utilities::MPI::sum(std::reduce(vector.begin(), vector.end()),
                                     vector.get_mpi_communicator());
}

double min_of(const Vector &vector) {
  const double own = std::reduce(vector.begin(), vector.end(), HUGE_VAL,
                                 [](double a, double b) { return std::min(a, b); });
  return dealii::Utilities::MPI::min(own, vector.get_mpi_communicator());
}

double max_of(const Vector &vector) {
  const double own = std::reduce(vector.begin(), vector.end(), -HUGE_VAL,
                                 [](double a, double b) { return std::max(a, b); });
  return dealii::Utilities::MPI::max(own, vector.get_mpi_communicator());
}

double largest_size(const Vector &vector) {
  const double *values = vector.begin();
  const std::size_t n = vector.locally_owned_size();
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (std::size_t i = 0; i < n; ++i)
    largest = largest > std::abs(values[i]) ? largest : std::abs(values[i]);
  return dealii::Utilities::MPI::max(largest, vector.get_mpi_communicator());
}

bool is_finite(const Vector &vector) {
  return std::isfinite(scalar_product(vector, vector));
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

namespace {

/// out = start + the sum of `count` terms, for n entries from this offset on.
template <std::size_t count>
void add_terms(double *out, const double *start, const Combination::value_type *terms,
               std::size_t offset, std::size_t n) {
  std::array<double, count> w{};
  std::array<const double *, count> x{};
  for (std::size_t j = 0; j < count; ++j)
    std::tie(w[j], x[j]) = std::pair{terms[j].first, terms[j].second->begin() + offset};
#pragma omp simd
  for (std::size_t i = 0; i < n; ++i) {
    double sum = start[i];
    for (std::size_t j = 0; j < count; ++j)
      sum += w[j] * x[j][i];
    out[i] = sum;
  }
}

/// So many entries of each vector stay in the cache together.
constexpr std::size_t block = 512;

/// Four vectors at once keep the memory busier than one.
void combine_block(double *out, const Combination &terms, std::size_t offset, std::size_t n) {
  constexpr std::array add{add_terms<0>, add_terms<1>, add_terms<2>, add_terms<3>, add_terms<4>};
  static constexpr std::array<double, block> zeros{};
  std::array<double, block> sum;
  const double *start = zeros.data();
  std::size_t done = 0;
  for (; done + 4 < terms.size(); done += 4, start = sum.data())
    add_terms<4>(sum.data(), start, &terms[done], offset, n);
  add[terms.size() - done](out, start, terms.data() + done, offset, n);
}

} // namespace

void combine(Vector &result, const Combination &terms) {
  const std::size_t size = result.locally_owned_size();
  for ([[maybe_unused]] const auto &term : terms)
    AssertDimension(term.second->locally_owned_size(), size);
  for (std::size_t offset = 0; offset < size; offset += block)
    combine_block(result.begin() + offset, terms, offset, std::min(block, size - offset));
}

void combine_together(const std::vector<Vector *> &results, const std::vector<Combination> &sums) {
  const std::size_t size = results.empty() ? 0 : results[0]->locally_owned_size();
  std::vector<std::array<double, block>> blocks(results.size());
  for (std::size_t offset = 0; offset < size; offset += block) {
    const std::size_t n = std::min(block, size - offset);
    for (std::size_t k = 0; k < results.size(); ++k)
      combine_block(blocks[k].data(), sums[k], offset, n);
    for (std::size_t k = 0; k < results.size(); ++k)
      std::copy_n(blocks[k].begin(), n, results[k]->begin() + offset);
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
  std::uint64_t index = vector.get_partitioner()->local_range().first;
  for (double &value : vector)
    value = random_at(seed, index++);
}

} // namespace bulksurf
