#pragma once

#include <bulksurf/dae/dae.h>

namespace bulksurf {

struct Statistics {
  double bulk_mean = 0;
  double surface_mean = 0;
  double total_mass = 0; ///< ∫ρu + ∫μp.
  double min = 0;
  double max = 0;
};

/// The paper's norms of u less the interpolated exact solution: bulk and surface L2, then H1.
using ErrorNorms = std::array<double, 4>;
constexpr std::array<const char *, 4> error_norm_names = {"bulk_l2", "surface_l2", "bulk_h1",
                                                          "surface_h1"};

/// Quantities derived from a solution.
class Measures {
public:
  Measures(Dae &dae, const std::optional<Formula> &exact_solution);

  double volume() const { return bulk_volume; }
  double area() const { return surface_area; }
  Statistics statistics(const Vector &u) const;

  bool has_exact_solution() const { return exact.has_value(); }

  /// u less the interpolated exact solution, until the next call.
  const Vector &error(double t, const Vector &u);
  ErrorNorms error_norms(double t, const Vector &u);

  /// κ ∂u/∂n on the surface, as its equation receives it. Where that equation does not hold, at
  /// Dirichlet nodes and before the first step, it is what the bulk's gives off.
  Vector flux(double t, const Vector &rate, const Vector &u, bool is_initial);

private:
  Dae &dae;
  std::optional<NodalFunction> exact;
  Vector difference, product;

  /// As bulk vectors, whose products with u are the integrals.
  Vector bulk_weights, surface_weights, mass_weights;
  double bulk_volume = 0;
  double surface_area = 0;
};

} // namespace bulksurf
