#include <bulksurf/base/text.h>
#include <bulksurf/commands/equations.h>
#include <bulksurf/expressions/expression_text.h>
#include <bulksurf/parameters/conserved_totals.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

/// "2 a - (1 + x) b".
class Sum {
public:
  void add(const Expression &factor, const std::string &what) {
    if (factor == 0)
      return;
    const bool is_negative = factor.is_number() && factor.number() < 0;
    const Expression size = is_negative ? -factor : factor;
    text += text.empty() ? (is_negative ? "-" : "") : (is_negative ? " - " : " + ");
    text += size == 1 ? what
                      : (size.arguments().empty() ? to_text(size) : "(" + to_text(size) + ")") +
                            " " + what;
  }

  std::string str() const { return text.empty() ? "0" : text; }

private:
  std::string text;
};

class EquationPrinter {
public:
  EquationPrinter(Log &log, const ProblemParameters &problem, const Layout &layout,
                  const Outline &mesh)
      : log(log), problem(problem), layout(layout), mesh(mesh) {}

  void print_species(const SpeciesParameters &species, const SpeciesLayout &own) const {
    const std::string &name = species.name;
    Sum right = right_side(name, species.own, species.home);
    Sum inflow;
    for (std::size_t k = 0; k < problem.reactions.size(); ++k)
      if (const ReactionParameters &reaction = problem.reactions[k];
          reaction.factors.count(name) != 0) {
        const Home home = layout.reactions[k].home;
        const bool is_integral = species.home == Home::mixed && home != Home::mixed;
        (home == species.home || is_integral ? right : inflow)
            .add(reaction.factors.at(name), (is_integral ? "∫[" : "[") + reaction.name + "]");
      }
    log.item("Species", fmt::format("{}, {}: {} = {}", name, describe_place(own.place, mesh),
                                    left_side(name, species.own), right.str()));

    if (const auto &tensor = species.own.tensor) {
      std::vector<std::string> entries;
      for (std::size_t e = 0; e < tensor->size(); ++e)
        if (!(*tensor)[e].origin.empty())
          entries.push_back(
              fmt::format("K{} = {}", tensor_entries[e], to_text((*tensor)[e].expression)));
      log.item("", "with " + join(entries));
    }
    const auto on = [&](const Patches &patches) {
      return describe_place({Home::surface, patches}, mesh);
    };
    if (!own.surface.empty())
      log.item("", fmt::format("{}: {} = {} - inflow", on(own.surface),
                               left_side(name, *species.surface),
                               right_side(name, *species.surface, Home::surface).str()));
    for (std::size_t i = 0; i < own.conditions.size(); ++i)
      log.item("", fmt::format("{}: {} = {}", on(own.conditions[i]),
                               species.conditions[i].is_dirichlet ? name : "inflow",
                               to_text(species.conditions[i].value.expression)));
    if (inflow.str() != "0")
      log.item("", "inflow from reactions on faces = " + inflow.str());
    if (problem.derive_sources)
      log.item("", fmt::format("with further sources and boundary values, derived so that {} = {}",
                               name, to_text(species.exact_solution->expression)));
  }

  void print_formula(const char *label, const ReactionParameters &formula, const Place &place,
                     const char *form) const {
    log.item(label, fmt::format(fmt::runtime(form), formula.name, to_text(formula.rate.expression),
                                describe_place(place, mesh)));
  }

  void print_total(const std::vector<double> &weights) const {
    Sum total;
    std::vector<std::string> open;
    for (std::size_t k = 0; k < weights.size(); ++k) {
      const SpeciesParameters &species = problem.species[k];
      total.add(weights[k], species.is_u() ? "total_mass" : species.name + "_total");
      if (weights[k] != 0 &&
          (!is_closed(species.own) || (species.surface && !is_closed(*species.surface)) ||
           !species.conditions.empty() || problem.derive_sources))
        open.push_back(species.name);
    }
    log.item("Conserved",
             total.str() +
                 (open.empty()
                      ? ""
                      : ", but for the sources, decay or boundary conditions of " + join(open)));
  }

private:
  static bool is_closed(const EquationParameters &equation) {
    return equation.source.expression == 0 && equation.decay.expression == 0;
  }

  static std::string left_side(const std::string &name, const EquationParameters &equation) {
    Sum left;
    left.add(equation.capacity.expression, "∂" + name + "/∂t");
    return left.str();
  }

  static Sum right_side(const std::string &name, const EquationParameters &equation, Home home) {
    const Expression &diffusivity = equation.diffusivity.expression;
    const char *along = home == Home::surface ? "Γ " : "";
    Sum right;
    if (equation.tensor)
      right.add(1, fmt::format("div(K ∇{})", name));
    else if (home != Home::mixed && diffusivity.is_number())
      right.add(diffusivity, fmt::format("Δ{}{}", along, name));
    else if (home != Home::mixed)
      right.add(1, fmt::format("div{0}(({1}) ∇{0}{2})", along, to_text(diffusivity), name));
    right.add(-equation.decay.expression, name);
    if (equation.source.expression != 0)
      right.add(1, "(" + to_text(equation.source.expression) + ")");
    return right;
  }

  Log &log;
  const ProblemParameters &problem;
  const Layout &layout;
  const Outline &mesh;
};

} // namespace

void report_equations(Log &log, const ProblemParameters &problem, const Layout &layout,
                      const Outline &mesh) {
  const EquationPrinter printer(log, problem, layout, mesh);
  for (std::size_t k = 0; k < problem.species.size(); ++k)
    printer.print_species(problem.species[k], layout.species[k]);
  for (std::size_t k = 0; k < problem.reactions.size(); ++k)
    printer.print_formula("Reaction", problem.reactions[k], layout.reactions[k], "[{}] = {}, {}");
  for (std::size_t k = 0; k < problem.quantities.size(); ++k)
    printer.print_formula("Quantity", problem.quantities[k], layout.quantities[k], "{} = ∫ {}, {}");

  const std::vector<std::vector<double>> totals = conserved_totals(problem);
  for (const std::vector<double> &weights : totals)
    printer.print_total(weights);
  if (totals.empty() && !problem.reactions.empty())
    log.item("Conserved", "the reactions conserve no total");
}

} // namespace bulksurf
