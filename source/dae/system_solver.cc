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
  capacities = dae.stack().products(dae.mass_weights());
  if (has_singularities)
    for (const Form &form : {Form::of_capacity(), Form::of_stiffness()})
      dae.jacobian().add_diagonal_to(diagonals.emplace_back(dae.zero()), form);
}

Amounts SystemSolver::sizes_of(const Vector &v) const {
  return std::sqrt(dae.stack().products(v, &v) / counts);
}

bool SystemSolver::limit(double t, double delta, const Vector &from, Vector &to) {
  if (has_singularities) {
    combine(work, {{delta, &diagonals[0]}, {1, &diagonals[1]}});
    dae.jacobian().limit_step(t, from, to, work);
  } else
    dae.jacobian().stop_in_ramps(t, from, to);
  if (!dae.has_storage())
    return false;
  bool meets_peak = false;
  for (PlacedForms &placed : dae.placed().forms)
    if (placed.laws.storage)
      placed.out.update(to, [&](Vector &part) {
        meets_peak = placed.laws.storage->limit_step(placed.in.view(from), part) || meets_peak;
      });
  return dealii::Utilities::MPI::max(meets_peak ? 1 : 0, dae.stack().comm()) != 0;
}

void SystemSolver::fail(const std::string &cause, double t, const Vector &u) {
  try {
    if (is_finite(u))
      dae.require_positive_coefficients(t, u);
  } catch (const InputError &error) {
    throw NewtonFailure(
        fmt::format("{}: at its last try, {}, and must be positive", cause, error.what()));
  }
  throw NewtonFailure(cause);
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
  Combination change = dae.contents_of({{1, &u}});
  change.emplace_back(-1, &stage.y);
  combine(work, change);
  dae.residual(residual, stage.t, work *= stage.delta, u);
  totals.clean(residual, work, u);
  zero_rows(residual, dae.fixed_rows());
  return is_finite(residual);
}

void SystemSolver::iterate(const Stage &stage, Vector &u) {
  // In a cascade that starts from 0, each step may wake only one more field.
  std::size_t most_steps =
      (stage.negligible != nullptr ? 12 : 40) + counts.size() + (dae.has_laws() ? 20 : 0);
  // A melting front goes one node at a time.
  const std::size_t most_with_fronts = most_steps + 200;
  Effort &effort = dae.efforts().bulk;
  start = u;
  if (!find_residual(stage, u)) {
    if (is_finite(u)) {
      dae.jacobian().require_finite(stage.t, u);
      dae.require_positive_coefficients(stage.t, u);
    }
    throw SolverError("the solution has blown up: its values are no longer finite");
  }

  first_norm = residual.l2_norm();
  double last_excess = HUGE_VAL;
  std::size_t worst = 0;
  double underrated = 1;
  unsigned int heat_misses = 0;
  for (std::size_t steps = 0; steps < most_steps; ++steps) {
    offer_to_give_up(dae.stack().comm());
    jacobian.linearize(stage.t, u, stage.delta);
    inherited = jacobian.inherited_magnitudes(u);
    const Amounts sizes = sizes_of(u);
    const Amounts magnitudes = sizes + inherited;
    const Amounts rounding = 2e-15 * magnitudes + nothing_at_all;
    const double doubt = std::max({underrated, jacobian.drift(), doubt_for(stage.delta, rounding)});

    jacobian.precondition(correction, residual);
    ++effort.cg_iterations;
    const Amounts errors = sizes_of(correction);
    if (!std::isfinite(errors.sum()))
      break;
    combine(work, {{1, &u}, {1, &correction}, {-1, &start}});
    Amounts allowed = stage.tolerance * sizes_of(work);
    if (stage.negligible != nullptr)
      allowed += *stage.negligible;
    const Amounts strict = std::pow(0.01, heat_misses) * allowed / doubt + rounding;
    const Amounts shares = errors / strict;
    worst = std::max_element(std::begin(shares), std::end(shares)) - std::begin(shares);
    const double excess = shares[worst];

    const bool is_rounding =
        excess > last_excess / 2 && Amounts(errors / (strict + 1e-10 * magnitudes)).max() <= 1;
    // Where κ has run away by twenty orders, the multigrid finds no correction for any residual.
    const bool is_astray = jacobian.has_conduction() && residual.l2_norm() > 100 * first_norm;
    if ((excess <= 1 || is_rounding) && !is_astray &&
        is_clear_of_roots(errors - 1e4 * rounding, sizes, allowed, stage.delta)) {
      combine(next, {{1, &u}, {1, &correction}});
      totals.close(next, u, residual);
      limit(stage.t, stage.delta, u, next);
      u.swap(next);
      if (!dae.has_storage() || heat_misses == 3 || !misses_heat(stage, u))
        return;
      ++heat_misses;
      last_excess = HUGE_VAL;
      continue;
    }
    if (!improve(strict, excess > 1 ? 0.3 : 0))
      fail("the linear solver does not converge", stage.t, u);
    ++effort.newton_steps;
    underrated = Amounts(sizes_of(correction) / strict).max() / excess;
    last_excess = excess;
    if (advance(stage, u))
      most_steps = std::min(most_steps + 2, most_with_fronts);
  }
  if (const std::optional<std::string> cause = check_rounding())
    throw NewtonFailure("Newton's method does not converge: " + *cause);
  fail(fmt::format("Newton's method does not converge, least of all for {}{}",
                   dae.fields()[worst].name,
                   has_singularities ? ", which may have met a pole or a root in a rate" : ""),
       stage.t, u);
}

/// In a peak of the capacity, an error of u that does not matter is one of the heat that does.
bool SystemSolver::misses_heat(const Stage &stage, const Vector &u) {
  find_residual(stage, u);

  std::transform(work.begin(), work.end(), stage.y.begin(), next.begin(),
                 [&](double rate, double content) {
                   return 0.1 * dae.solver().tolerance * std::abs(rate) +
                          1e-15 * stage.delta * std::abs(content);
                 });
  const Amounts excess = std::abs(dae.stack().products(residual)) - dae.stack().products(next);
  for (std::size_t k = 0; k < excess.size(); ++k)
    if (dae.fields()[k].has_storage() && excess[k] > 0)
      return true;
  return false;
}

std::optional<std::string> SystemSolver::check_rounding() {
  constexpr double tolerable = 1e14;
  if (jacobian.stiffness() <= tolerable)
    return std::nullopt;
  return fmt::format(
      "a reaction is over {:g} times as fast as the step and the diffusion, so that rounding may "
      "hide those. Lower its rate constants together, which keeps its equilibrium",
      tolerable);
}

/// Beside a root, the slopes make Newton's steps small however far the solution is. There the
/// residual must be small too.
bool SystemSolver::is_clear_of_roots(const Amounts &errors, const Amounts &sizes,
                                     const Amounts &allowed, double delta) {
  if (!has_singularities)
    return true;
  std::transform(residual.begin(), residual.end(), work.begin(),
                 [](double value) { return std::abs(value); });
  const Amounts misses = dae.stack().products(work) / (delta * capacities);
  for (std::size_t k = 0; k < errors.size(); ++k)
    if (errors[k] > 1e-3 * sizes[k] && misses[k] > allowed[k])
      return false;
  return true;
}

bool SystemSolver::advance(const Stage &stage, Vector &u) {
  // Where κ grows like exp(u), a whole step may land so far out that rounding hides the way back.
  const double most =
      jacobian.has_conduction() ? 100 * std::max(first_norm, residual.l2_norm()) : HUGE_VAL;
  for (unsigned int halvings = 0; halvings <= 20; halvings += 2) {
    combine(next, {{1, &u}, {std::ldexp(1.0, -static_cast<int>(halvings)), &correction}});
    const bool meets_peak = limit(stage.t, stage.delta, u, next);
    if (find_residual(stage, next) && (halvings == 20 || residual.l2_norm() <= most)) {
      u.swap(next);
      return meets_peak;
    }
  }
  fail("Newton's method does not converge: it leaves the values at which the rates are finite",
       stage.t, next);
}

/// Coefficients that jump can leave the cycle blind to a few smooth errors. A solve for a random
/// load shows that.
double SystemSolver::doubt_for(double delta, const Amounts &sizes) {
  const auto [entry, is_new] =
      doubts.try_emplace(static_cast<int>(std::floor(std::log2(delta) / 5)), 1);
  if (is_new) {
    fill_randomly(next, 1);
    dae.stack().scale(next, sizes);
    dae.jacobian().vmult(work, Form::of_capacity(delta), next);
    jacobian.precondition(correction, work);
    const Amounts estimated = sizes_of(correction) + nothing_at_all;
    if (std::isfinite(estimated.sum()) && improve(estimated, 0))
      entry->second = std::clamp(Amounts(sizes_of(correction) / estimated).max(), 1.0, 1e6);
  }
  return entry->second;
}

/// GMRES on W P J W⁻¹, where W divides each field by its size.
bool SystemSolver::improve(const Amounts &sizes, double target) {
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
  const auto outcome = krylov.gmres(matrix, correction = 0, next, accuracy);
  dae.efforts().bulk.cg_iterations += outcome.iterations;
  stack.scale(correction, units);
  return outcome.converged;
}

void SystemSolver::respond(Vector &x, const Vector &load, double accuracy) {
  jacobian.precondition(correction, load);
  if (!improve(sizes_of(correction) + nothing_at_all, accuracy))
    throw SolverError("the linear solver does not converge");
  x = correction;
}

Vector SystemSolver::propagate(double t, const Vector &u, double delta, const Vector &change,
                               const Vector *heat) {
  // It solves for what the step adds, which may be far smaller than the change.
  Vector result = change;
  jacobian.linearize(t, u, delta);
  for (const PlacedForms &placed : dae.placed().forms)
    if (placed.laws.conduction)
      placed.laws.conduction->drop_own_slope();
  dae.jacobian().vmult(residual, Form::of_stiffness(-1), change);
  dae.jacobian().subtract_slopes(residual, result *= -1);
  if (heat != nullptr)
    residual.add(delta, *heat);
  // In a peak of the capacity, a small error of u stands for much heat.
  respond(result, residual, heat != nullptr ? 0 : 0.03);
  return result += change;
}

} // namespace bulksurf
