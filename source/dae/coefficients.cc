#include <bulksurf/base/errors.h>
#include <bulksurf/dae/coefficients.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

Coefficients::Coefficients(const EquationParameters &equation, bool on_surface)
    : formulas{equation.capacity, equation.diffusivity, equation.decay}, on_surface(on_surface),
      function({formulas[0].expression, formulas[1].expression, formulas[2].expression}) {}

Coefficients::Values Coefficients::uniform() const {
  return {formulas[0].expression.number(), formulas[1].expression.number(), formulas[2].expression.number()};
}

Coefficients::Values Coefficients::at(const Position &position, unsigned int material) {
  const double *values = function(position, material);
  const auto require = [&](unsigned int i, bool holds, const char *what) {
    if (!holds || !std::isfinite(values[i]))
      throw InputError(fmt::format("{}: must be {}, but is {} at {}, in material {}", formulas[i].origin, what, values[i],
                                   to_text(position), material));
  };
  require(0, values[0] > 0, "positive and finite");
  require(1, on_surface ? values[1] >= 0 : values[1] > 0, on_surface ? "finite and not negative" : "positive and finite");
  require(2, true, "finite");
  return {values[0], values[1], values[2]};
}

void fail_on_inverted_cell(const Position &position) {
  throw InputError("Mesh: the cell at " + to_text(position) +
                   " is inverted once it follows the curved boundary; the mesh must be finer there");
}

} // namespace bulksurf
