#include <bulksurf/expressions/derivative.h>
#include <bulksurf/expressions/singularities.h>
#include <bulksurf/forms/nodal_function.h>
#include <bulksurf/setup/first_guess.h>

#include <numeric>

namespace bulksurf {
namespace {

bool is_zero_a_bad_start(const ProblemParameters &problem, const std::string &name) {
  const auto reads_it = [&](const Formula &formula) { return formula.expression.depends_on(name); };
  const auto is_singular = [&](const Formula &rate) {
    const std::vector<Expression> sides = singular_sides(rate.expression, name);
    return std::any_of(sides.begin(), sides.end(), [&](const Expression &side) {
      return side.substitute({{name, 0}}) == 0;
    });
  };
  bool is_bad =
      std::any_of(problem.reactions.begin(), problem.reactions.end(),
                  [&](const ReactionParameters &reaction) { return is_singular(reaction.rate); });
  for (const SpeciesParameters &species : problem.species)
    for (const EquationParameters &equation :
         {species.own, species.surface.value_or(species.own)}) {
      const std::vector<Formula> coefficients = equation.coefficients();
      is_bad = is_bad || is_singular(equation.source) ||
               std::any_of(coefficients.begin(), coefficients.end(), reads_it);
    }
  return is_bad;
}

/// The value that a condition draws the species to, if it is a Dirichlet or a linear one.
std::optional<Expression> value_of(const BoundaryCondition &condition, const std::string &name) {
  const Expression &stated = condition.value.expression;
  if (condition.is_dirichlet)
    return stated;
  if (fields_in(stated) != std::vector{name} || holds_field(derivative(stated, name)))
    return std::nullopt;
  return -stated.substitute({{name, 0}}) / derivative(stated, name);
}

} // namespace

void guess_steady_values(ProblemParameters &problem, const Layout &layout, Places &places,
                         double t) {
  for (std::size_t k = 0; k < problem.species.size(); ++k) {
    SpeciesParameters &species = problem.species[k];
    if (species.own.initial_value || species.exact_solution || species.conditions.empty() ||
        !is_zero_a_bad_start(problem, species.name))
      continue;
    const Domain &domain = *places.at(layout.species[k].place);
    for (const bool is_dirichlet : {true, false}) {
      std::vector<double> middles;
      for (std::size_t i = 0; i < species.conditions.size(); ++i) {
        const std::optional<Expression> value = value_of(species.conditions[i], species.name);
        if (!value || species.conditions[i].is_dirichlet != is_dirichlet)
          continue;
        const Rows rows = boundary_rows(domain, layout.species[k].conditions[i]);
        const double high = NodalFunction({*value, ""}, domain.nodes(), rows).largest(t);
        const double low = -NodalFunction({-*value, ""}, domain.nodes(), rows).largest(t);
        if (low <= high)
          middles.push_back((low + high) / 2);
      }
      if (!middles.empty() && !species.own.initial_value)
        species.own.initial_value = {std::reduce(middles.begin(), middles.end()) /
                                         static_cast<double>(middles.size()),
                                     species.conditions[0].value.origin};
    }
  }
}

} // namespace bulksurf
