#include <bulksurf/base/errors.h>
#include <bulksurf/forms/coefficients.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

Coefficients::Coefficients(const EquationParameters &equation, bool on_surface)
    : formulas{equation.capacity, equation.diffusivity, equation.decay}, on_surface(on_surface),
      may_stay_put(equation.may_stay_put),
      function({formulas[0].expression, formulas[1].expression, formulas[2].expression}) {
  for (unsigned int i = 0; i < formulas.size(); ++i)
    if (formulas[i].expression.is_number()) // it may have become one only with z = 0
      check(i, formulas[i].expression.number(), {}, 0);
}

void Coefficients::check(unsigned int index, double value, const Position &position,
                         unsigned int material) const {
  const bool must_be_positive = !on_surface && (index == 0 || (index == 1 && !may_stay_put));
  if (std::isfinite(value) && (must_be_positive ? value > 0 : index == 2 || value >= 0))
    return;
  const char *sign = must_be_positive ? " and positive" : (index < 2 ? " and not negative" : "");
  throw InputError(fmt::format("{}: must be finite{}, but is {} at {}, in material {}",
                               formulas[index].origin, sign, value, to_text(position), material));
}

Coefficients::Values Coefficients::uniform() const {
  return {formulas[0].expression.number(), formulas[1].expression.number(),
          formulas[2].expression.number()};
}

Coefficients::Values Coefficients::at(const Position &position, unsigned int material) {
  const double *values = function(position, material);
  for (unsigned int i = 0; i < formulas.size(); ++i)
    check(i, values[i], position, material);
  return {values[0], values[1], values[2]};
}

} // namespace bulksurf
