#pragma once

#include <bulksurf/algebra/selection.h>
#include <bulksurf/forms/boundary_part.h>
#include <bulksurf/forms/density.h>
#include <bulksurf/forms/step_limiter.h>
#include <bulksurf/spaces/nodes.h>

namespace bulksurf {

/// A term M° g(t, x, u) of an equation: the matrix of a density, here written M°, times the
/// nodal values of a source.
/// On a part of the boundary, acting on the bulk, it is Eᵀ M° g(t, x, E u).
class Load {
public:
  /// `rows` limits it to the nodes of one material, whose mass matrix `mass` then is.
  Load(const Formula &source, const Nodes &nodes, std::shared_ptr<Density> mass,
       const std::optional<Rows> &rows = std::nullopt);

  /// The same term on bulk vectors.
  Load through(const Selection &trace) const;

  bool is_nonlinear() const { return function->depends_on_solution(); }

  /// Whether a switch in u is decided by the last step's value.
  bool lags() const { return function->lags(); }

  bool acts_in_bulk() const { return trace == nullptr; }

  /// Whether it is this matrix times values on the whole space, so that it can share a product.
  bool uses_only(const Forms &forms) const { return trace == nullptr && mass->is_mass_of(forms); }

  /// g(t, x, u), until the next call.
  const Vector &nodal_values(double t, const Vector &u);

  void add_to(Vector &result, double factor, double t, const Vector &u);

  /// This rank's share of the term's sum over all rows.
  double local_amount(double t, const Vector &u);

  /// Throws on all ranks if a nodal value is not finite.
  void require_finite(double t, const Vector &u);

  /// Finds D = diag(∂g/∂u) for the products below.
  void linearize(double t, const Vector &u);

  /// Fixes the lagged switches for a step that starts at `u`, in all copies of this load.
  void decide_switches(const Vector &u);

  bool has_singularities() const { return limiter != nullptr; }

  /// Pulls `to` back at the nodes where the way from `from` passes one. `diagonal` is the system's.
  void limit_step(double t, const Vector &from, Vector &to, const Vector &diagonal);

  /// result -= M° D x.
  void subtract_jacobian(Vector &result, const Vector &x);

  /// result -= (M° D + D M°) x / 2.
  void subtract_symmetric_jacobian(Vector &result, const Vector &x);

  /// result += factor R M° R x with R² = max(-D, 0): the part of the term that acts like a decay.
  void add_damping(Vector &result, double factor, const Vector &x);

  /// Adds the diagonal of that matrix.
  void add_damping_diagonal(Vector &diagonal, double factor);

  /// The largest -∂g/∂u, or 0.
  double largest_damping() const;

  std::size_t account = bulk_account;

private:
  const Vector &on_own_space(const Vector &u);
  void deliver(Vector &result, double factor);

  std::string origin;
  std::shared_ptr<NodalFunction> function, slope;
  std::shared_ptr<StepLimiter> limiter;
  std::shared_ptr<Density> mass;
  const Selection *trace = nullptr;
  const Nodes *nodes;
  Vector values;

  /// Only a nonlinear term or one on the boundary needs these.
  Vector argument, product, slopes;
};

} // namespace bulksurf
