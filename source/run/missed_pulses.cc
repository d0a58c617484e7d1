#include <bulksurf/expressions/separation.h>
#include <bulksurf/expressions/time_integral.h>
#include <bulksurf/run/missed_pulses.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {
namespace {

/// The factors in t and u of its terms. Of a term that has none, as it moves, the conditions on t.
std::set<Expression> factors_in_time(const Expression &expression) {
  std::set<Expression> factors;
  for (const Product &term : separate(expression)) {
    const bool is_parted = coordinates_of(term.rest) == 0;
    if (is_parted && term.rest.depends_on("t"))
      factors.insert(term.rest);
    (is_parted ? term.place : term.place * term.rest).visit([&](const Expression &e) {
      const bool is_found = is_condition(e) && e.variables() == std::set<std::string>{"t"};
      if (is_found)
        factors.insert(e);
      return !is_found;
    });
  }
  return factors;
}

/// The integral of a factor and what the steps make of it, up to the time when they differ most.
struct StepSums {
  double exact = 0;
  double stepped = 0;
  double until = 0;
  double error = 0;     ///< Less the ordinary one of a first-order step on a smooth factor.
  double magnitude = 0; ///< The integral of its absolute value over the whole run.
};

/// Over all steps, or as many as can be looked at in a second or so. A first-order step takes the
/// value at its end; those of higher order add up as the trapezoidal rule does.
StepSums sums_of(const Expression &factor, double start, const TimeGrid &grid, unsigned int order) {
  constexpr unsigned int most_pieces = 1000000;
  TimeIntegral integral(factor);
  double magnitude = grid.start > start ? integral.over({start, grid.start}).magnitude : 0;
  double ordinary = 0;
  StepSums sums;
  StepSums worst;
  for (unsigned int step = grid.first_step, pieces = 0;
       step < grid.last_step && pieces < most_pieces; ++step) {
    const double from = grid.time_at(step);
    const double to = sums.until = grid.time_at(step + 1);
    const TimeIntegral::Result result = integral.over({from, to});
    pieces += result.pieces;
    magnitude += result.magnitude;
    sums.exact += result.amount;
    const double at_start = integral.value_at(from);
    const double weight_of_start = order > 1 && std::isfinite(at_start) ? 0.5 : 0;
    sums.stepped += grid.tau * (1 - weight_of_start) * integral.value_at(to);
    if (weight_of_start > 0)
      sums.stepped += grid.tau * weight_of_start * at_start;
    else if (const double nudge = 1e-6 * grid.tau; !result.is_cut)
      ordinary += grid.tau / 2 * (integral.value_at(to - nudge) - integral.value_at(from + nudge));
    const double difference = sums.stepped - sums.exact;
    sums.error = std::fmin(std::abs(difference), std::abs(difference - ordinary));
    if (sums.error > (1 - 1e-6) * worst.error)
      worst = sums;
  }
  worst.magnitude = magnitude;
  return worst;
}

} // namespace

Doubts find_missed_pulses(Discretization &discretization, const TimeGrid &grid,
                          unsigned int order) {
  const ProblemParameters &problem = discretization.problem();
  Doubts doubts;
  if (problem.derive_sources) // such a run has its errors to go by
    return doubts;
  const double start = discretization.initial_state().time;
  const double typical_value = discretization.initial_state().value.mean_value();
  const std::vector<unsigned int> materials =
      discretization.bulk().coarse_mesh().cells.material_ids();
  const auto check = [&](const Formula &formula, bool is_dirichlet) {
    std::set<Expression> factors;
    for (const double material : materials)
      factors.merge(factors_in_time(formula.expression.substitute({{"material", material}})));
    for (Expression factor : factors) {
      if (is_dirichlet) // it puts in no amount, and is at fault only if a pulse is largely missed
        factor = factor - factor.substitute({{"t", start}});
      StepSums sums = sums_of(factor.substitute({{"u", typical_value}}), start, grid, order);
      if (sums.magnitude == 0 && factor.depends_on("u"))
        sums = sums_of(factor.substitute({{"u", typical_value + 1}}), start, grid, order);
      if (sums.error > (is_dirichlet ? 0.25 : 0.01) * sums.magnitude)
        doubts.emplace("steps of " + formula.origin,
                       fmt::format("{} changes too fast for the step: from t = {:.6g} to {:.6g}, "
                                   "its part in t amounts to {:.4g}, and its values at the "
                                   "steps to {:.4g}. Shorten Time/Step",
                                   formula.origin, grid.start, sums.until, sums.exact,
                                   sums.stepped));
    }
  };
  for (const Term &term : discretization.dae().terms())
    check(term.rate, false);
  for (const BoundaryCondition &condition : problem.conditions)
    if (condition.is_dirichlet)
      check(condition.value, true);
  return doubts;
}

} // namespace bulksurf
