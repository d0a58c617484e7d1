#pragma once

#include <bulksurf/forms/dirichlet_flows.h>
#include <bulksurf/forms/forms.h>
#include <bulksurf/forms/nodal_function.h>
#include <bulksurf/spaces/cell_quadrature.h>

namespace bulksurf {

/// The term ∫ κ(t, x, u₁, u₂, ...) ∇u₁ · ∇φᵢ, for a diffusivity that changes. It is integrated
/// anew for each solution; only a preconditioner takes a frozen copy as forms.
///
/// A κ below 0 counts by its size, as a ripple or a solver's try may cause one. Whether the true
/// solution has one is for the CoefficientCheck to say.
class Conduction {
public:
  /// `forms` give the domain and the options. `stated` is one entry, or those of a tensor.
  Conduction(const Forms &forms, const std::vector<Formula> &stated, const std::string &field);

  /// The names of u₁, u₂, ..., in the order of the FieldValues below.
  const std::vector<std::string> &fields() const { return names; }

  void add_to(Vector &result, double factor, double t, const FieldValues &u);
  /// The sum of κ ∇u₁ · normal over the points. All ranks must call it.
  double flow_at(const std::vector<FacePoint> &face_points, double t, const FieldValues &u);

  /// Finds the derivative for all that follows. Where κ has changed much since the last call, it
  /// leaves out the slopes of κ: that is Picard's method, which converges from farther away.
  void linearize(double t, const FieldValues &u);
  void add_derivative(Vector &result, const FieldValues &directions);
  /// Leaves the slope in u₁ out of it. That cannot make u₁ grow, but seems to where the mesh does
  /// not resolve κ.
  void drop_own_slope();

  /// Forms whose A has each cell's mean κ.
  std::shared_ptr<const Forms> freeze();
  /// The largest factor by which such a mean has changed since then.
  double drift() const;

private:
  using Samples = std::vector<CellQuadrature::Sample>;

  /// What a change of one field adds to the flux at each point: by its value, and by its spread,
  /// which changes with the gradient along a direction.
  struct Slopes {
    std::vector<Position> by_value, by_spread, direction;
  };

  /// Samples the fields, and calls work(point, entry) with the evaluator's outputs as entry(k).
  template <typename Work>
  void for_each_point(Evaluator &evaluator, double t, const FieldValues &u, const Work &work);
  template <typename Entry>
  Position flux_at(std::size_t point, const Position &gradient, const Entry &entry,
                   std::size_t first = 0) const;
  std::vector<Symmetric<double>> cell_means() const;

  std::shared_ptr<const Domain> domain;
  Forms::Options options;
  std::vector<std::string> names;
  std::vector<Expression> entries;
  bool is_smeared;
  CellQuadrature points;
  Evaluator of_values, of_slopes; ///< The latter has κ, and then its slopes by each input.
  Evaluator at_one_point;         ///< With its jumps.
  std::vector<Samples> samples;
  std::vector<Position> fluxes;
  std::vector<double> diffusivities; ///< The entries of one point after the other.
  std::vector<Slopes> slopes;
  std::vector<Symmetric<double>> frozen;
};

} // namespace bulksurf
