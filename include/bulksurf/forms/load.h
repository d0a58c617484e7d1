#pragma once

#include <bulksurf/expressions/continuation.h>
#include <bulksurf/expressions/ramps.h>
#include <bulksurf/forms/step_limiter.h>
#include <bulksurf/forms/weighted_mass.h>

namespace bulksurf {

/// The vector M° g(t, x, u₁, u₂, ...) on one domain: the matrix of a density, here written M°,
/// times the nodal values of a rate. Its slopes are the diagonal matrices Dₖ = ∂g/∂uₖ.
class Load {
public:
  /// `rows` limits it to the nodes of some materials, whose mass matrix `mass` then is.
  Load(const Formula &rate, const Nodes &nodes, std::shared_ptr<WeightedMass> mass,
       const std::optional<Rows> &rows = std::nullopt, Continuation below_zero = {});

  /// As it was given, whatever ramps it has got since.
  const Expression &rate() const { return stated.expression; }
  const Nodes &nodes() const { return at; }
  const std::optional<Rows> &rows() const { return own_rows; }

  /// The names of u₁, u₂, ..., in the order of the FieldValues below.
  const std::vector<std::string> &fields() const { return names; }
  /// Whether a switch in a field is decided by the last step's value.
  bool lags() const { return function->lags(); }
  /// The fields in which it has a corner at 0.
  const std::vector<std::string> &continued_fields() const { return continued; }
  /// Whether it is the M° of these forms times values(), so that it can share a product.
  bool uses_mass_of(const Forms &forms) const { return mass->is_mass_of(*forms.domain()); }

  const std::shared_ptr<WeightedMass> &weighted_mass() const { return mass; }

  /// Finds the g for the three functions that follow.
  void evaluate(double t, const FieldValues &u);
  const Vector &values() const { return g; }
  void add_to(Vector &result, double factor) { mass->vmult_add(result, factor, g); }
  /// This rank's share of the sum over all rows.
  double local_amount() { return local_product(mass->weights(), g); }

  /// Throws on all ranks if a nodal value is not finite.
  void require_finite(double t, const FieldValues &u);

  /// Fixes the lagged switches for a step that starts at these values.
  void decide_switches(const FieldValues &fields);

  /// From now on these switches are ramps, and the others as they were given.
  void set_ramps(const Ramps &ramps);
  bool has_ramps() const { return !ramp_places.empty(); }
  /// For each node, the share of the way that Newton's method may go without passing a whole ramp.
  /// It would cycle between the two sides.
  Vector shares_before_ramps(double t, const std::vector<Vector> &from,
                             const std::vector<Vector> &to);

  /// Whether it has a pole, or an end of its domain, in the field k.
  bool has_singularities(std::size_t k) const { return limiters[k].has_value(); }
  /// Pulls `to` back at the nodes where the way to it of the field k passes one. That field
  /// receives the load `factor` times, and `diagonal` is that of its system. A mixed field has one
  /// value, which receives the load of all nodes.
  void limit_step(double t, std::size_t k, double factor, const FieldValues &from, Vector &to,
                  const Vector &diagonal, bool is_mixed);

  /// Finds the slopes for all that follows.
  void linearize(double t, const FieldValues &u);
  const Vector &slope(std::size_t k) const { return slopes[k]; }
  /// result += factor M° Dₖ x.
  void add_slope(Vector &result, double factor, std::size_t k, const Vector &x);

  /// result += R M° R x with R² = max(-factor Dₖ, 0): the part that acts like a decay.
  void add_damping(Vector &result, double factor, std::size_t k, const Vector &x);
  /// Adds the diagonal of that matrix.
  void add_damping_diagonal(Vector &diagonal, double factor, std::size_t k);
  /// The largest entry of R².
  double largest_damping(double factor, std::size_t k) const;

private:
  std::array<Vector, 2> &work();

  void compile(const Expression &wanted);

  Formula stated;
  Expression in_use;
  std::vector<std::string> names;
  Continuation continuation;
  std::vector<std::string> continued;
  const Nodes &at;
  std::optional<Rows> own_rows;
  std::optional<NodalFunction> function;
  std::vector<NodalFunction> slope_functions, ramp_places;
  std::vector<std::optional<StepLimiter>> limiters;
  std::shared_ptr<WeightedMass> mass;
  Vector g;
  std::optional<double> time_of_g;
  std::vector<Vector> slopes;
  std::optional<std::array<Vector, 2>> room; ///< For the products below.
};

using Loads = std::vector<std::shared_ptr<Load>>;

} // namespace bulksurf
