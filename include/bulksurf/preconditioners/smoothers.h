#pragma once

#include <bulksurf/forms/coupled_form.h>
#include <bulksurf/preconditioners/level.h>

namespace bulksurf {

/// What the smoothers need beside their matrix.
struct LevelSetup {
  const Vector &fixed; ///< Not zero in the fixed rows.
  double scale;        ///< Of the matrix, to keep it within the range of single precision.
  /// On the finest level, the forms with the M° that shapes a damping; else null.
  std::shared_ptr<const Forms> mass;
};

/// One sweep of the Gauss-Seidel method within each rank, forward before and backward after.
template <typename Number>
std::unique_ptr<Smoother<Number>> make_gauss_seidel(const std::shared_ptr<const SparseMatrix> &a,
                                                    const LevelSetup &setup);

/// Solves by elimination on rank 0, always in double precision.
template <typename Number>
std::unique_ptr<Smoother<Number>> make_elimination(const std::shared_ptr<const SparseMatrix> &a,
                                                   const LevelSetup &setup);

/// Chebyshev's iteration, for matrix-free forms.
template <typename Number>
std::unique_ptr<Smoother<Number>> make_chebyshev(const CoupledForm &a, const Vector &diagonal,
                                                 const LevelSetup &setup);

/// The values of scale A + R M° R, with the diagonal and the row sums of Smoother::set_damping().
template <typename Number>
std::vector<double> damped_values(const SparseMatrix &a, double scale, const Forms *mass,
                                  LevelVector<Number> &diagonal);

} // namespace bulksurf
