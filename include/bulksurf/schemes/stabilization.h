#pragma once

#include <bulksurf/schemes/scheme.h>

namespace bulksurf {

struct Stabilization {
  /// S, a mass matrix with the weight a(x) plus a stiffness matrix with σ(x); null for S = 0.
  std::shared_ptr<const SparseMatrix> matrix;
  Stability stability;
};

/// Finds an S that makes the split BDF scheme of this order stable, by measuring
///     Λ(S) = the largest eigenvalue of (c - 1) Σ relative to δ MΓ + AΓ + c S.
/// Here c = 2ᵏ and δ are what extrapolation and BDF make of a mode that changes sign every step,
/// and Σ is the Schur complement of δ M + A on the trace. That mode grows if Λ > 1.
///
/// `interior` is the scheme's bulk system, whose preconditioner serves for Σ too.
Stabilization choose_stabilization(const SchemeSetup &setup, unsigned int order,
                                   const System &interior);

} // namespace bulksurf
