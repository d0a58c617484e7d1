#pragma once

#include <bulksurf/dae/split_dae.h>
#include <bulksurf/dae/surface_spectrum.h>
#include <bulksurf/schemes/scheme.h>

namespace bulksurf {

/// How the bulk answers a change of the trace. Sources that damp count as decay, since the
/// splitting takes them at the extrapolated trace too.
class BulkResponse {
public:
  /// The damping of the bulk's linearised terms counts `margin` times.
  BulkResponse(SplitDae &dae, double delta, LinearSystem interior, double margin);

  /// Σ p, or without `exact` the upper bound (δ M₂₂ + A₂₂) p, which needs no solve.
  Operator on_trace(bool exact);

private:
  void apply(Vector &result, const Vector &x, const Rows *rows);

  SplitDae &dae;
  double delta;
  double margin;
  LinearSystem interior;
  Vector extension, product, correction;
};

/// An S that makes the split BDF scheme of an order stable, found by measuring
///     Λ(S) = the largest eigenvalue of (c - 1) Σ relative to δ MΓ + AΓ + c S.
/// Here c = 2ᵏ and δ are what extrapolation and BDF make of a mode that changes sign every step,
/// and Σ is the Schur complement of δ M + A on the trace. That mode grows if Λ > 1.
class Stabilization {
public:
  /// `interior` is the scheme's bulk system, whose preconditioner serves for Σ too.
  Stabilization(SplitDae &dae, const SchemeSetup &setup, unsigned int order,
                const LinearSystem &interior);

  /// Their A is S, a mass matrix with the weight a(x) plus a stiffness matrix with σ(x); null for S
  /// = 0.
  const std::shared_ptr<const Forms> &forms() const { return s; }

  /// τ ∫ a φᵢ; null for a = 0.
  const Vector *added_capacity() const { return capacity ? &*capacity : nullptr; }

  const Stability &stability() const { return verdict; }

  /// Measures Λ again if the sources damp more than at any measurement so far.
  Stability stability_at(double t, const Vector &u, double limit);

private:
  Stability search(const SchemeSetup &setup, BulkResponse &response);
  Stability adopt(const std::shared_ptr<const Forms> &matrix, const Impedance &impedance,
                  double lambda);
  double measure(SurfaceSpectrum &spectrum, const std::shared_ptr<const Forms> &matrix,
                 double bound) const;

  SplitDae &dae;
  Jacobian &bulk;
  const LinearSystem &interior;
  unsigned int order;
  double tau;
  double c;
  double delta;
  Vector covered_damping;
  std::shared_ptr<const Forms> s;
  std::optional<Vector> capacity;
  Stability verdict;
};

} // namespace bulksurf
