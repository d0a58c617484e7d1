// The means, extremes and errors of the fields.
#pragma once

#include <bulksurf/dae/dae.h>

namespace bulksurf {

struct Statistics {
  double mean = 0;
  double surface_mean = 0;
  double total_mass = 0; ///< ∫ρu + ∫μp.
  double min = 0;
  double max = 0;
};

/// Of each field.
Amounts totals_in(const std::vector<Statistics> &fields);

/// The paper's norms of u less the interpolated exact solution: bulk and surface L2, then H1.
using ExactErrors = std::array<double, 4>;

/// Quantities derived from one field. Their arguments are vectors of the whole DAE.
class Measures {
public:
  Measures(const Dae &dae, std::size_t field);

  const Field &field() const { return measured; }
  /// The field's own entries of u, until the next call of any function here.
  const Vector &values(const Vector &u) { return selection.view(u); }

  /// Of its domain, and of its surface.
  double volume() const { return own_size; }
  double area() const { return surface_size; }
  Statistics statistics(const Vector &u);

  bool has_exact_solution() const { return exact.has_value(); }
  /// The field less its interpolated exact solution.
  Vector error(double t, const Vector &u);
  ExactErrors error_norms(double t, const Vector &u);
  /// The L2 error by quadrature against the exact solution itself.
  double l2_error(double t, const Vector &u);

private:
  const Field &measured;
  Selection selection;
  std::optional<NodalFunction> exact;
  Selection trace;
  double own_size = 0;
  double surface_size = 0;
};

/// κ ∂u/∂n on the surface of a DAE of one field, as the surface's equation receives it. Where that
/// equation does not hold, at Dirichlet nodes and before the first step, it is what the bulk's
/// gives off. `rate` is u'.
Vector measure_flux(const Dae &dae, double t, const Vector &rate, const Vector &u, bool is_initial);

} // namespace bulksurf
