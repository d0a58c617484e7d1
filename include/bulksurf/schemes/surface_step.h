#pragma once

#include <bulksurf/dae/split_dae.h>

namespace bulksurf {

/// The surface half of a split step. It solves
///     MΓ (rate + δ (p - p₀)) + AΓ p + B (p - p₀) = g(t, p) + flux
/// for p, where p₀ is the value it starts from and B whatever else its matrix holds.
class SurfaceStep {
public:
  SurfaceStep(SplitDae &dae, const LinearPart &matrix);

  /// `start` and `rate` are bulk vectors, of which the trace rows count; `start` receives p.
  /// The flux is in the trace rows of `bulk_residual`.
  void solve(double t, Vector &start, const Vector &rate, const Vector &bulk_residual);

  /// Adds factor times the A of the forms times the trace of `u` to the flux of the next solve().
  void add_load(const Forms &forms, double factor, const Vector &u);

  /// Adds g(t, p) - AΓ p at the trace of `u`, and the trace rows of `bulk_residual`, to the flux of
  /// the next solve(): the explicit half of the trapezoidal rule.
  void add_explicit_part(double t, const Vector &u, const Vector &bulk_residual);

  const Stage &stage() const { return problem; }

private:
  SplitDae &dae;
  Stage problem;
  Vector p, surface_rate, residual, load;
};

} // namespace bulksurf
