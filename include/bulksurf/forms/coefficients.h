#pragma once

#include <bulksurf/expressions/point_function.h>
#include <bulksurf/parameters/species_parameters.h>

#include <memory>

namespace bulksurf {

/// The capacity, diffusivity and decay of an equation, checked wherever they are evaluated.
class Coefficients {
public:
  struct Values {
    double capacity;
    double diffusivity;
    double decay;
  };

  /// Only a surface may have no capacity, and only it or a species that may stay put no diffusion.
  Coefficients(const EquationParameters &equation, bool on_surface);
  /// A diffusivity for each owned cell, and nothing else.
  Coefficients(std::vector<Symmetric<double>> diffusivities, bool is_anisotropic);

  const Formula &capacity() const { return formulas[0]; }
  /// Of a tensor, the mean of its diagonal.
  const Formula &diffusivity() const { return formulas[1]; }
  const Formula &decay() const { return formulas[2]; }

  bool is_anisotropic() const { return formulas.size() > first_entry; }
  bool capacity_varies() const { return !formulas[0].expression.is_number(); }
  bool decay_varies() const { return !formulas[2].expression.is_number(); }
  bool diffusivity_varies() const {
    return !formulas[1].expression.is_number() || is_anisotropic() || by_cell;
  }
  /// Whether A is no sum of M° and K°.
  bool stiffness_varies() const { return diffusivity_varies() || decay_varies(); }
  bool vary() const { return capacity_varies() || stiffness_varies(); }
  bool operator==(const Coefficients &other) const;

  /// Meaningful for those that do not vary.
  Values uniform() const;
  /// A value out of range is an InputError that names the key and the place.
  Values at(const Position &position, unsigned int material, unsigned int cell);
  /// Of an anisotropic bulk, where at() was last called.
  const Symmetric<double> &tensor() const { return entries; }
  /// The diffusivity times a vector, without a check.
  Position conduct(const Position &position, unsigned int material, const Position &slope);

private:
  static constexpr unsigned int first_entry = 3;

  void check(unsigned int index, double value, const Position &position,
             unsigned int material) const;

  std::vector<Formula> formulas; ///< The three, and then those of a tensor.
  bool on_surface, may_stay_put;
  PointFunction function;
  Symmetric<double> entries{};
  std::shared_ptr<const std::vector<Symmetric<double>>> by_cell;
};

} // namespace bulksurf
