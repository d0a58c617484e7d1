#pragma once

#include <bulksurf/expressions/point_function.h>
#include <bulksurf/parameters/problem_parameters.h>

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

  const Formula &capacity() const { return formulas[0]; }
  const Formula &diffusivity() const { return formulas[1]; }
  const Formula &decay() const { return formulas[2]; }

  bool capacity_varies() const { return !formulas[0].expression.is_number(); }
  bool decay_varies() const { return !formulas[2].expression.is_number(); }
  bool stiffness_varies() const { return !formulas[1].expression.is_number() || decay_varies(); }
  bool vary() const { return capacity_varies() || stiffness_varies(); }

  /// Meaningful for those that do not vary.
  Values uniform() const;

  /// A value out of range is an InputError that names the key and the place.
  Values at(const Position &position, unsigned int material);

  /// Without that check.
  double diffusivity_at(const Position &position, unsigned int material) {
    return function(position, material)[1];
  }

private:
  void check(unsigned int index, double value, const Position &position,
             unsigned int material) const;
  std::array<Formula, 3> formulas;
  bool on_surface, may_stay_put;
  PointFunction function;
};

} // namespace bulksurf
