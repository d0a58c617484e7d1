#include <bulksurf/preconditioners/level.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {

template <typename Number>
double copy_in_units(LevelVector<Number> &to, const Vector &from) {
  const double *values = from.begin();
  const std::size_t n = from.locally_owned_size();
  double largest = std::numeric_limits<double>::min();
#pragma omp simd reduction(max : largest)
  for (std::size_t i = 0; i < n; ++i)
    largest = largest > std::abs(values[i]) ? largest : std::abs(values[i]);
  largest = dealii::Utilities::MPI::max(largest, from.get_mpi_communicator());

  // Adding and subtracting this drops what would become denormal, which processors handle slowly.
  constexpr Number dust = 1e-15F * std::numeric_limits<Number>::epsilon();
  to.resize(std::max(to.size(), n));
  std::transform(values, values + n, to.begin(), [factor = 1 / largest](double value) {
    return (static_cast<Number>(factor * value) + dust) - dust;
  });
  return largest;
}

template <typename Number>
void copy_back(Vector &to, double unit, const LevelVector<Number> &from) {
  std::transform(from.begin(), from.begin() + to.locally_owned_size(), to.begin(),
                 [unit](Number value) { return unit * value; });
}

template double copy_in_units(LevelVector<float> &, const Vector &);
template double copy_in_units(LevelVector<double> &, const Vector &);
template void copy_back(Vector &, double, const LevelVector<float> &);
template void copy_back(Vector &, double, const LevelVector<double> &);

} // namespace bulksurf
