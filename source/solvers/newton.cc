#include <bulksurf/base/stop_signals.h>
#include <bulksurf/solvers/newton.h>

namespace bulksurf {

Newton::Newton(const Stack &stack, KrylovSolver &krylov)
    : stack(stack), krylov(krylov), correction(stack.zero()), next(correction) {}

Newton::Outcome Newton::solve(NonlinearEquation &equation, const Goal &goal, Vector &u, Vector &r) {
  constexpr double least_reduction = 1e-4; // a linear solve gains no more from going further
  constexpr double noise = 5e4; // roundings of u: steps that stall below it have met theirs
  constexpr std::size_t whole_steps = 5, steps_of_fronts = 200;
  constexpr double good = 0.1, tolerable = 0.25; // contractions: to begin and to go on with cycles

  Outcome outcome;
  const auto finish = [&](Outcome::End end) {
    outcome.end = end;
    return outcome;
  };
  const auto accept = [&](bool with_correction) {
    with_correction ? combine(next, {{1, &u}, {1, &correction}}) : combine(next, {{1, &u}});
    equation.conclude(next, u, r);
    equation.limit(u, next);
    u.swap(next);
    return finish(Outcome::End::converged);
  };

  underrating = 1;
  double last_excess = HUGE_VAL;
  std::optional<NonlinearEquation::Tangent> tangent;
  bool may_cycle = goal.residual > 0, has_cycled = false;
  for (std::size_t most_steps = goal.most_steps; outcome.steps < most_steps;) {
    offer_to_give_up(stack.comm());
    const double by_residual =
        goal.residual > 0 ? std::sqrt(scalar_product(r, r)) / goal.residual : HUGE_VAL;
    if (!tangent || (!has_cycled && by_residual > 1))
      tangent.emplace(equation.linearize(u));
    const bool descends = goal.residual > 0 && outcome.steps >= whole_steps;
    if (goal.residual > 0 ? by_residual <= 1 || (descends && is_noise(equation, u, r))
                          : equation.is_rounding(r, u))
      return accept(false);

    const LinearSystem &system = tangent->system;
    system.preconditioner(correction, r);
    ++outcome.iterations;
    if (equation.is_linear() && system.is_symmetric && goal.residual > 0) {
      const KrylovSolver::Outcome solved =
          krylov.improve(system, correction, r, 1 / by_residual, {}, &rest);
      outcome.iterations += solved.iterations;
      solved.require_convergence(system);
      outcome.is_one_solve = true;
      return accept(true);
    }

    const Sizes errors = stack.sizes(correction);
    const Sizes sizes = stack.sizes(u);
    const Sizes floor = rounding * (sizes + tangent->inherited) + too_small_to_square;
    Sizes allowed = errors / by_residual;
    Sizes strict = allowed + floor; // for the correction, which may fall short of the error
    if (goal.residual == 0) {
      combine(next, {{1, &u}, {1, &correction}, {-1, &goal.start}});
      allowed = goal.tolerance * stack.sizes(next) + goal.negligible;
      strict = allowed / std::max(underrating, tangent->underrating) + floor;
    }
    if (!std::isfinite(errors.sum()))
      break;
    const Sizes shares = errors / strict;
    outcome.worst = std::max_element(std::begin(shares), std::end(shares)) - std::begin(shares);
    const double excess = shares[outcome.worst];
    if (has_cycled && (contraction = excess / last_excess) > tolerable)
      may_cycle = false;
    // What a correction leaves is θ / (1 - θ) of it, for the contraction θ.
    const double theta = has_cycled && may_cycle ? std::max(contraction, good) : 0.5;
    const bool has_stalled = !has_cycled && excess > last_excess / 2 &&
                             Sizes(errors / (strict + noise * floor)).max() <= 1;
    if ((excess * theta / (1 - theta) <= 1 || has_stalled) &&
        equation.is_close(r, errors - 1e4 * floor, sizes, allowed))
      return accept(true);
    if (has_cycled && (!may_cycle || excess <= 1)) {
      may_cycle = has_cycled = false;
      last_excess = HUGE_VAL;
      continue;
    }

    outcome.steps += has_cycled ? 0 : 1;
    has_cycled = has_cycled || (may_cycle && excess > 1 && contraction <= good);
    if (!has_cycled) {
      const double reduction =
          excess > 1 ? std::max(0.3 / excess, least_reduction) : least_reduction;
      const KrylovSolver::Outcome solved = krylov.improve(system, correction, r, reduction, strict);
      outcome.iterations += solved.iterations;
      if (!solved.converged)
        return finish(Outcome::End::linear_failure);
      underrating = Sizes(stack.sizes(correction) / strict).max() / excess;
      contraction =
          std::pow(solved.reduction, 1.0 / (solved.iterations + (system.is_symmetric ? 1 : 0)));
    }
    last_excess = excess;

    const std::optional<bool> meets_front =
        advance(equation, u, r, descends ? by_residual * goal.residual : HUGE_VAL);
    if (!meets_front)
      return finish(Outcome::End::not_finite);
    if (*meets_front) {
      most_steps = std::min(most_steps + 2, goal.most_steps + steps_of_fronts);
      may_cycle = has_cycled = false;
    }
  }
  return finish(Outcome::End::stalled);
}

/// Beside the edge of sqrt(1 - u), the last bit of u moves the source by 1e-8.
bool Newton::is_noise(NonlinearEquation &equation, const Vector &u, const Vector &r) {
  const auto moves_as_much = [&](double factor) {
    combine(next, {{factor, &u}});
    equation.residual(correction, next);
    correction -= r;
    return scalar_product(correction, correction) >= scalar_product(r, r) && is_finite(correction);
  };
  return moves_as_much(1 - rounding) || moves_as_much(1 + rounding);
}

std::optional<bool> Newton::advance(NonlinearEquation &equation, Vector &u, Vector &r,
                                    double norm) {
  constexpr int most_halvings = 20;
  for (int halvings = 0; halvings <= most_halvings; ++halvings) {
    combine(next, {{1, &u}, {std::ldexp(1.0, -halvings), &correction}});
    const bool meets_front = halvings == 0 ? equation.correct(u, next) : equation.limit(u, next);
    equation.residual(r, next);
    const double reached = std::sqrt(scalar_product(r, r));
    const bool falls_short = reached > (1 - std::ldexp(0.1, -halvings)) * norm;
    if (std::isfinite(reached) &&
        (halvings == most_halvings || (!falls_short && equation.is_within_reach(r)))) {
      u.swap(next);
      return meets_front;
    }
  }
  u.swap(next);
  return std::nullopt;
}

} // namespace bulksurf
