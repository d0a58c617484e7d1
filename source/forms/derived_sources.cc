#include <bulksurf/expressions/derivative.h>
#include <bulksurf/forms/derived_sources.h>

namespace bulksurf {
namespace {

Expression inner(const VectorExpression &a, const VectorExpression &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

VectorExpression scaled(const Expression &factor, const VectorExpression &a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}

Expression divergence(const VectorExpression &a) {
  return derivative(a[0], "x") + derivative(a[1], "y") + derivative(a[2], "z");
}

/// Δf - nᵀ (Hess f) n, from the gradient of f.
Expression tangential_trace(const VectorExpression &slope, const VectorExpression &n) {
  return divergence(slope) - inner(n, {inner(gradient(slope[0]), n), inner(gradient(slope[1]), n),
                                       inner(gradient(slope[2]), n)});
}

} // namespace

DerivedSources::DerivedSources(SpeciesParameters stated, const ProblemParameters &problem)
    : species(std::move(stated)), u(normal_form(species.exact_solution->expression)),
      slope(gradient(u)) {
  Scope exact;
  for (const SpeciesParameters &one : problem.species)
    exact[one.name] = normal_form(one.exact_solution->expression);
  const auto insert_solutions = [&](EquationParameters &equation) {
    if (equation.decay_is_a_term())
      equation.decay.expression = 0;
    equation = equation.with_coefficients_at(exact);
  };
  insert_solutions(species.own);
  if (species.surface)
    insert_solutions(*species.surface);
}

bool DerivedSources::is_smooth(const EquationParameters &equation) const {
  std::vector<Expression> all = expressions_in(equation.coefficients());
  all.push_back(u);
  return std::all_of(all.begin(), all.end(), [](const Expression &e) {
    return e.is_smooth() && !e.depends_on("material");
  });
}

Expression DerivedSources::storage_and_decay(const EquationParameters &equation) const {
  return equation.capacity.expression * derivative(u, "t") + equation.decay.expression * u;
}

VectorExpression DerivedSources::flux(const EquationParameters &equation) const {
  if (!equation.tensor)
    return scaled(equation.diffusivity.expression, slope);
  VectorExpression result;
  for (unsigned int d = 0; d < 3; ++d)
    for (unsigned int e = 0; e < 3; ++e)
      result[d] = result[d] + (*equation.tensor)[entry_at(d, e)].expression * slope[e];
  return result;
}

Expression DerivedSources::strong_bulk() const {
  return storage_and_decay(species.own) - divergence(flux(species.own));
}

Expression DerivedSources::strong_surface(const Expression &level_set) const {
  const VectorExpression outward = gradient(level_set);
  const Expression length = Expression::call("sqrt", {inner(outward, outward)});
  const VectorExpression n = scaled(1 / length, outward);
  const Expression normal_slope = inner(slope, n);
  const Expression curvature = tangential_trace(outward, n) / length; // div n
  const Expression beltrami = tangential_trace(slope, n) - curvature * normal_slope;

  const Expression &beta = species.surface->diffusivity.expression;
  const VectorExpression beta_slope = gradient(beta);
  const Expression diffusion =
      beta * beltrami + inner(beta_slope, slope) - inner(beta_slope, n) * normal_slope;
  return storage_and_decay(*species.surface) - diffusion + inner(flux(species.own), n);
}

WeakLoad DerivedSources::weak_bulk() const {
  return {storage_and_decay(species.own), {}, flux(species.own)};
}

WeakLoad DerivedSources::weak_surface() const {
  return {storage_and_decay(*species.surface), weak_flux(1).normal_flux, flux(*species.surface)};
}

WeakLoad DerivedSources::weak_flux(double factor) const {
  return {0, scaled(factor, flux(species.own)), {}};
}

Expression less_exact_value(const Expression &rate, const ProblemParameters &problem) {
  std::map<std::string, Expression> exact;
  for (const std::string &name : fields_in(rate))
    exact.emplace(name, normal_form(problem.find_species(name)->exact_solution->expression));
  return exact.empty() ? 0 : rate - rate.substitute(exact);
}

} // namespace bulksurf
