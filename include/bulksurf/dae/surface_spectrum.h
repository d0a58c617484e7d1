#pragma once

#include <bulksurf/dae/split_dae.h>
#include <bulksurf/solvers/largest_eigenvalue.h>

namespace bulksurf {

/// The largest eigenvalue of an operator on the surface relative to others, without the Dirichlet
/// rows. The operator's products serve all that it is compared with.
class SurfaceSpectrum {
public:
  /// The search starts from random values, plus `hint` if it is given.
  SurfaceSpectrum(SplitDae &dae, const Operator &op, const Vector *hint = nullptr);

  /// Only as accurate as it takes to tell whether it reaches `bound`.
  double largest_up_to(const SurfaceOperator &reference, double bound);

  /// To about three digits.
  double largest(const SurfaceOperator &reference);

  const Vector &eigenvector() const { return search.eigenvector(); }

private:
  double estimate(const SurfaceOperator &reference, const LargestEigenvalue::StopRule &stop);

  SplitDae &dae;
  LargestEigenvalue search;
};

/// The constants of the paper's analysis: M₂₂ ≤ c_M hΓ MΓ and A₂₂ ≤ c_inv h⁻² M₂₂.
struct PaperConstants {
  double c_M;
  double c_inv;
};

PaperConstants measure_paper_constants(SplitDae &dae, double h, double surface_h);

} // namespace bulksurf
