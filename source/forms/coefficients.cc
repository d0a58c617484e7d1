#include <bulksurf/base/errors.h>
#include <bulksurf/forms/coefficients.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

std::vector<Formula> coefficients_in(const EquationParameters &equation) {
  std::vector<Formula> all{equation.capacity, equation.diffusivity, equation.decay};
  if (const auto &k = equation.tensor) {
    all[1].expression = ((*k)[0].expression + (*k)[1].expression + (*k)[2].expression) / 3;
    all.insert(all.end(), k->begin(), k->end());
  }
  return all;
}

} // namespace

Coefficients::Coefficients(const EquationParameters &equation, bool on_surface)
    : formulas(coefficients_in(equation)), on_surface(on_surface),
      may_stay_put(equation.may_stay_put), function(expressions_in(formulas)) {
  for (unsigned int i = 0; i < first_entry; ++i)
    if (formulas[i].expression.is_number() &&
        !is_anisotropic()) // it may have become one only with z = 0
      check(i, formulas[i].expression.number(), {}, 0);
}

Coefficients::Coefficients(std::vector<Symmetric<double>> diffusivities, bool is_anisotropic)
    : Coefficients(EquationParameters(), true) {
  formulas.resize(first_entry + (is_anisotropic ? entries.size() : 0));
  by_cell = std::make_shared<std::vector<Symmetric<double>>>(std::move(diffusivities));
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

Coefficients::Values Coefficients::at(const Position &position, unsigned int material,
                                      unsigned int cell) {
  if (by_cell) {
    entries = (*by_cell)[cell];
    return {0, entries[0], 0};
  }
  const double *values = function(position, material);
  if (is_anisotropic()) {
    std::copy_n(values + first_entry, entries.size(), entries.begin());
    if (!is_positive(entries, may_stay_put))
      throw InputError(fmt::format(
          "{}: must be finite and positive {}definite, but has {} at {}, in material {}",
          formulas[1].origin, may_stay_put ? "semi" : "", to_text(entries), to_text(position),
          material));
  }
  for (unsigned int i = 0; i < first_entry; ++i)
    check(i, values[i], position, material);
  return {values[0], values[1], values[2]};
}

Position Coefficients::conduct(const Position &position, unsigned int material,
                               const Position &slope) {
  const double *values = function(position, material);
  if (!is_anisotropic())
    return values[1] * slope;
  std::copy_n(values + first_entry, entries.size(), entries.begin());
  return entries * slope;
}

bool Coefficients::operator==(const Coefficients &other) const {
  return expressions_in(formulas) == expressions_in(other.formulas);
}

} // namespace bulksurf
