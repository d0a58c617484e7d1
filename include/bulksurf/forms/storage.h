#pragma once

#include <bulksurf/expressions/antiderivative.h>
#include <bulksurf/expressions/point_function.h>
#include <bulksurf/forms/forms.h>
#include <bulksurf/forms/weighted_mass.h>
#include <bulksurf/resolution/data_warnings.h>

#include <deque>

namespace bulksurf {

/// The content S(u) = ∫ H(u) φᵢ with H = ∫₀ᵘ ρ, for a capacity ρ(x, u). A scheme that steps S in
/// place of M u keeps the heat, whatever ρ does within a step.
///
/// Like a source, H is taken at the nodes and multiplied by a mass. That is lumped where the
/// order allows it, so that a node's latent heat does not cool its neighbours.
class Storage {
public:
  /// A product s(x) c(u) in the capacity of one material, or of all.
  struct Part {
    std::optional<unsigned int> material;
    PointFunction place;
    Antiderivative antiderivative;
    double offset; ///< H at the antiderivative's base.
    std::shared_ptr<WeightedMass> mass;
    Vector slopes;  ///< c(u) at the nodes.
    Vector weights; ///< The mass's diagonal.
  };

  /// `typical` is a value that u takes.
  Storage(const Forms &forms, const Formula &capacity, const std::string &field, double typical,
          DataWarnings &warnings);

  /// result += factor S(u).
  void add_to(Vector &result, double factor, const Vector &u);
  /// The sum over all rows of that.
  double total(const Vector &u);
  /// H itself.
  double at(const Position &position, unsigned int material, double u);

  /// Finds the parts' slopes, and returns this rank's sum of |S(u)|.
  double linearize(const Vector &u);
  const std::deque<Part> &parts() const { return products; }
  /// result += S'(u) x.
  void add_derivative(Vector &result, const Vector &u, const Vector &x);

  /// Pulls `to` back at the nodes where it would store far more than the slope at `from` promises,
  /// so that Newton's method enters a peak and does not jump it. Returns whether it has, on this
  /// rank.
  bool limit_step(const Vector &from, Vector &to);

private:
  void add_parts(const Expression &capacity, std::optional<unsigned int> material,
                 const Forms &forms, const std::string &origin, double typical,
                 DataWarnings &warnings);
  /// Sets `values` to H, and `slopes` to c unless it is null.
  void evaluate(Part &part, const Vector &u, Vector *slopes);
  Antiderivative::Value at_node(std::size_t row, double u);

  const Nodes &nodes;
  std::deque<Part> products;
  Vector values;
};

} // namespace bulksurf
