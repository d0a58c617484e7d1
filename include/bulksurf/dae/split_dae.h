#pragma once

#include <bulksurf/dae/dae.h>
#include <bulksurf/dae/impedance.h>
#include <bulksurf/dae/stage.h>

namespace bulksurf {

/// A matrix on the surface: a form, plus the block 22 of a bulk form, plus a multiple of the A of a
/// stabilisation.
struct SurfaceOperator {
  Form form;
  Form trace_block{};
  std::shared_ptr<const Forms> stabilization{};
  double stabilization_factor = 1;
};

/// The paper's block form of a DAE with one field. With λ = -κ ∂u/∂n it has two halves,
///     M u' + A u + Eᵀ M°Γ λ = f(t, u),    MΓ p' + AΓ p - M°Γ λ = g(t, p),    E u = p,
/// each of which is a DAE without λ. A bulk vector holds the interior values, the block 1, and in
/// its trace rows p, the block 2. It is all that a splitting scheme sees.
class SplitDae {
public:
  /// It refers to the whole. One of several fields, or with reactions, is a Refusal.
  explicit SplitDae(const Dae &whole);

  Dae &bulk() { return bulk_half; }
  Dae &surface() { return surface_half; }
  const Selection &trace() const { return field.trace(); }
  bool has_surface() const { return field.has_surface(); }
  const Rows &fixed_surface_rows() const { return surface_half.fields().front().fixed; }

  /// The block 11 of a bulk form: the trace is fixed.
  LinearPart on_interior(const Form &form) const { return {form, trace().rows()}; }
  LinearPart on_surface(const SurfaceOperator &sum);

  /// The block 22 of a bulk form, on surface vectors.
  Operator trace_block(const Form &form) const;

  /// What the surface lacks to outweigh the bulk; see Impedance.
  Impedance impedance(const Impedance::Mode &mode, double factor) const {
    return {field, mode, factor};
  }

private:
  const Field &field;
  Dae bulk_half, surface_half;
};

/// Whether it is u alone, with a surface and without reactions.
bool has_surface_to_split(const Dae &dae);

/// Whether every node of that surface holds heat too, as a splitting needs.
bool surface_has_capacity(const Dae &dae);

} // namespace bulksurf
