#include <bulksurf/base/stop_signals.h>
#include <bulksurf/base/stopwatch.h>
#include <bulksurf/dae/system_solver.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

/// A good preconditioner needs a few. With many more, the step is too long for the growth in it.
constexpr unsigned int most_krylov_steps = 200;

/// Too small to square.
constexpr double nothing_at_all = 1e-120;

} // namespace

SystemSolver::SystemSolver(Dae &dae)
    : dae(dae), jacobian(dae), totals(dae, jacobian),
      krylov(std::min(dae.solver().max_iterations, most_krylov_steps)),
      has_singularities(dae.jacobian().has_singularities()), inherited(dae.fields().size()),
      start(dae.zero()), residual(start), correction(start), work(start), next(start) {
  counts = dae.stack().products(work = 1);
  if (has_singularities)
    for (const Form &form : {Form::of_capacity(), Form::of_stiffness()})
      dae.jacobian().add_diagonal_to(diagonals.emplace_back(dae.zero()), form);
}

Amounts SystemSolver::sizes_of(const Vector &v) const {
  return std::sqrt(dae.stack().products(v, &v) / counts);
}

void SystemSolver::limit(double t, double delta, const Vector &from, Vector &to) {
  if (!has_singularities)
    return;
  combine(work, {{delta, &diagonals[0]}, {1, &diagonals[1]}});
  dae.jacobian().limit_step(t, from, to, work);
}

void SystemSolver::solve(const Stage &stage, Vector &u) {
  const TimedScope timer(dae.efforts().bulk.seconds);
  try {
    iterate(stage, u);
  } catch (const NewtonFailure &) {
    if (stage.negligible != nullptr)
      throw;
    creep(stage, u = start);
  }
}

/// The solutions for ever longer shares of the step lead to that of the whole, and to the right one
/// of several.
void SystemSolver::creep(const Stage &stage, Vector &u) {
  constexpr unsigned int most_attempts = 60;
  const Amounts none(counts.size());
  double reached = 0;
  double gain = 0.1;
  for (unsigned int attempt = 1; reached < 1; ++attempt) {
    const double share = std::min(reached + gain, 1.0);
    try {
      iterate({stage.t, stage.delta / share, stage.y, share < 1 ? 1e-3 : stage.tolerance, &none},
              u);
      reached = share;
      gain *= 4;
    } catch (const NewtonFailure &) {
      if (attempt >= most_attempts || gain < 1e-3 * reached)
        throw;
      u = start;
      gain = (share - reached) / 10;
    }
  }
}

bool SystemSolver::find_residual(const Stage &stage, const Vector &u) {
  combine(work, {{1, &u}, {-1, &stage.y}});
  dae.residual(residual, stage.t, work *= stage.delta, u);
  totals.clean(residual, work, u);
  zero_rows(residual, dae.fixed_rows());
  return std::isfinite(residual * residual);
}

void SystemSolver::iterate(const Stage &stage, Vector &u) {
  // In a cascade that starts from 0, each step may wake only one more field.
  const std::size_t most_steps = (stage.negligible != nullptr ? 12 : 40) + counts.size();
  Effort &effort = dae.efforts().bulk;
  start = u;
  if (!find_residual(stage, u)) {
    if (std::isfinite(u * u))
      dae.jacobian().require_finite(stage.t, u);
    throw SolverError("the solution has blown up: its values are no longer finite");
  }

  Amounts last_step(counts.size());
  double last_excess = HUGE_VAL;
  double doubt = 1; // by how much the cycle has underrated the error
  for (std::size_t steps = 0; steps < most_steps; ++steps) {
    offer_to_give_up(dae.stack().comm());
    jacobian.linearize(stage.t, u, stage.delta);
    jacobian.precondition(correction, residual);
    ++effort.cg_iterations;

    inherited = jacobian.inherited_magnitudes(u);
    const Amounts magnitudes = sizes_of(u) + inherited;
    const Amounts rounding = 2e-15 * magnitudes + nothing_at_all;
    const Amounts errors = sizes_of(correction);
    combine(work, {{1, &u}, {1, &correction}, {-1, &start}});
    Amounts allowed = stage.tolerance * sizes_of(work) + rounding;
    if (stage.negligible != nullptr)
      allowed += *stage.negligible;
    const auto largest_share = [&](const Amounts &of) { return Amounts(errors / of).max(); };
    const double excess = doubt * largest_share(allowed);
    if (!std::isfinite(errors.sum()))
      break;

    // Beside a root the steps are small and growing, far from the solution.
    const bool contracts = !has_singularities || largest_share(last_step + rounding) <= 1;
    const bool is_rounding =
        excess > last_excess / 2 && largest_share(allowed + 1e-10 * magnitudes) <= 1;
    const bool is_done = (excess <= 1 && contracts) || is_rounding;
    if (!is_done) {
      improve(allowed, 0.3);
      ++effort.newton_steps;
      last_step = sizes_of(correction);
      doubt = std::max(Amounts(last_step / allowed).max() / largest_share(allowed), 1.0);
      last_excess = excess;
    }
    for (double length = 1;; length /= 4) {
      combine(next, {{1, &u}, {length, &correction}});
      if (is_done)
        totals.close(next, u, residual);
      limit(stage.t, stage.delta, u, next);
      if (is_done || find_residual(stage, next))
        break;
      if (length < 1e-6)
        throw NewtonFailure("Newton's method does not converge: it leaves the values at which the "
                            "rates are finite");
    }
    u.swap(next);
    if (is_done)
      return;
  }
  throw NewtonFailure(fmt::format(
      "Newton's method does not converge: its error stays {:.3g} times too large", last_excess));
}

/// GMRES on W P J W⁻¹, where W divides each field by its size.
void SystemSolver::improve(const Amounts &sizes, double target) {
  const Stack &stack = dae.stack();
  const Amounts units = sizes * std::sqrt(counts);
  const Amounts weights = 1.0 / units;
  stack.scale(next = correction, weights);
  const double first = next.l2_norm();
  const double accuracy = std::clamp(target, 1e-4 * first, 0.5 * first);

  bool is_start = true; // the solver begins with the product with 0
  const Operator matrix = [&](Vector &result, const Vector &x) {
    if (std::exchange(is_start, false) && x.l2_norm() == 0) {
      result = 0;
      return;
    }
    stack.scale(work = x, units);
    jacobian.precondition_product(result, work);
    stack.scale(result, weights);
  };
  const auto outcome = krylov.gmres(
      matrix, [](Vector &result, const Vector &x) { result = x; }, correction = 0, next, accuracy);
  dae.efforts().bulk.cg_iterations += outcome.iterations;
  if (!outcome.converged)
    throw NewtonFailure(fmt::format("the linear solver of all species does not converge: {} "
                                    "iterations leave {:.3g} of the error, not {:.3g}",
                                    outcome.iterations, outcome.residual / first,
                                    accuracy / first));
  stack.scale(correction, units);
}

void SystemSolver::respond(Vector &x, const Vector &load) {
  jacobian.precondition(correction, load);
  improve(sizes_of(correction) + nothing_at_all, 0.01);
  x = correction;
}

Vector SystemSolver::propagate(double t, const Vector &u, double delta, const Vector &change) {
  Vector result = change;
  jacobian.linearize(t, u, delta);
  dae.jacobian().vmult(residual, Form::of_capacity(delta), change);
  respond(result, residual);
  return result;
}

} // namespace bulksurf
