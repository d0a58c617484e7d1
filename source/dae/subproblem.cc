#include <bulksurf/base/errors.h>
#include <bulksurf/base/stopwatch.h>
#include <bulksurf/dae/subproblem.h>
#include <bulksurf/dae/systems.h>

#include <cmath>

namespace bulksurf {
namespace {

/// A longer history averages out more of the solves' errors. It is for where its vectors take
/// little memory beside the mesh: on a surface, and with the six tetrahedra that there are for each
/// vertex.
std::size_t history_length(const Domain &domain) {
  return !domain.is_bulk() || domain.outline().simplex ? 16 : 7;
}

} // namespace

Subproblem::Subproblem(LinearSystem system, Jacobian &jacobian, Terms terms,
                       const SolverParameters &parameters, Effort &effort)
    : linear_part(std::move(system)), jacobian(jacobian), tolerance(parameters.tolerance),
      effort(effort), krylov(parameters.max_iterations),
      history(history_length(jacobian.fields()[0].domain())), increment(linear_part.diagonal),
      work(increment) {
  if (terms == Terms::implicit && jacobian.has_slopes())
    newton.emplace(increment);
}

void Subproblem::change_matrix(const Form &form, const Combination &diagonal) {
  history.reset();
  const bool has_rough_product = linear_part.rough_matrix != nullptr;
  linear_part.replace_matrix(
      [&forms = jacobian, form](Vector &result, const Vector &x) { forms.vmult(result, form, x); });
  if (has_rough_product)
    linear_part.rough_matrix = make_rough_product(jacobian.fields()[0], form, form, linear_part);
  combine(linear_part.diagonal, diagonal);
}

unsigned long long Subproblem::solve(double t, Vector &x, Vector &r) {
  const TimedScope timer(effort.seconds);
  zero_rows(r, linear_part.fixed);
  time = t;
  start = &x;
  first_norm = std::sqrt(scalar_product(r, r));
  if (!std::isfinite(first_norm)) {
    if (is_finite(x))
      jacobian.require_finite(t, x);
    throw SolverError("the solution has blown up: its values are no longer finite");
  }
  if (first_norm == 0)
    return 0;

  const auto iterations_before = effort.cg_iterations;
  newton ? solve_nonlinear(x, r) : solve_linear(x, r);
  return effort.cg_iterations - iterations_before;
}

/// Relative to the residual of the old solution, the errors of many small steps do not add up,
/// and an offset in u hides nothing. Rounding in that residual sets a floor, which stiff
/// sources raise.
double Subproblem::target(const Vector &u) {
  constexpr double nothing = 1e-35; // in any units; a root's sink would go on to underflow
  const double *s = linear_part.diagonal.begin();
  const double *diagonal = newton ? jacobian_diagonal.begin() : s;
  double square = 0;
  for (const double value : u)
    square += dealii::Utilities::fixed_power<2>(*diagonal++ * std::abs(value) +
                                                (newton ? *s++ * nothing : 0));
  const double floor =
      rounding * std::sqrt(dealii::Utilities::MPI::sum(square, u.get_mpi_communicator()));
  constexpr double smallest = 1e-120; // CG squares it, as at the foot of a Gaussian pulse
  return std::max({tolerance * first_norm, std::isfinite(floor) ? floor : 0, smallest});
}

/// The residuals before and after CG differ by the product that the history needs.
void Subproblem::solve_linear(Vector &x, Vector &r) {
  if (guess_step(increment, r)) {
    linear_part.matrix(work, increment);
    combine(r, {{1, &r}, {-1, &work}});
    combine(x, {{1, &x}, {1, &increment}});
  }
  const double accuracy = target(x);
  if (history)
    work = r;
  const auto outcome =
      krylov.cg(linear_part.for_cg(), linear_part.preconditioner.apply, increment, r, accuracy);
  effort.cg_iterations += outcome.iterations;
  require_convergence(outcome, accuracy, linear_part);
  combine(x, {{1, &x}, {1, &increment}});
  if (history && outcome.iterations > 0) {
    combine(work, {{1, &work}, {-1, &r}});
    history->insert(increment, work);
  } else if (history)
    history->skip();
}

/// Newton's unknown is u, not its change: a root's sink may leave less than the rounding of the
/// old value, and is not small there.
void Subproblem::solve_nonlinear(Vector &x, Vector &r) {
  constant_part = r;
  jacobian_diagonal = linear_part.diagonal;
  jacobian.add_loads(constant_part, -1, time, *start);
  Vector &u = increment = x;
  const auto iterations_before = effort.cg_iterations;
  effort.newton_steps += newton->solve(*this, u, r);
  x.swap(u);
  if (history && effort.cg_iterations > iterations_before) {
    Combination correction = history->less_guesses();
    correction.insert(correction.begin(), {{1, &x}, {-1, &increment}});
    combine(increment, correction);
    linear_part.matrix(work, increment);
    history->insert(increment, work);
  } else if (history)
    history->skip();
}

void Subproblem::residual(Vector &r, const Vector &u) {
  combine(work, {{1, &u}, {-1, start}});
  linear_part.matrix(r, work);
  r.sadd(-1, 1, constant_part);
  jacobian.add_loads(r, 1, time, u);
  zero_rows(r, linear_part.fixed);
}

void Subproblem::limit(Vector &trial, const Vector &u) {
  jacobian.limit_step(time, u, trial, linear_part.diagonal);
}

/// A multigrid takes in the damping, if that has changed by much beside the mass terms. It takes no
/// more than a multiple of S, as neighbouring slopes may differ by any factor beside a pole or a
/// root.
void Subproblem::absorb(const Vector &damping) {
  constexpr double most = 100;
  if (!linear_part.preconditioner.set_damping)
    return;
  if (!inertia) {
    inertia = linear_part.inertia();
    (absorbed = damping) = 0;
  }
  Vector &wanted = work;
  std::transform(damping.begin(), damping.end(), linear_part.diagonal.begin(), wanted.begin(),
                 [](double d, double s) { return std::min(d, most * s); });
  bool is_stale = false;
  for (std::size_t i = 0, n = wanted.locally_owned_size(); i < n && !is_stale; ++i) {
    const auto [low, high] = std::minmax(wanted.begin()[i], absorbed.begin()[i]);
    is_stale = high - low > (inertia->begin()[i] + low) / 2;
  }
  if (dealii::Utilities::MPI::max(is_stale ? 1 : 0, work.get_mpi_communicator()) != 0)
    linear_part.preconditioner.set_damping(absorbed = wanted);
}

/// Nodes whose damping outweighs what the preconditioner P knows, S', are left to Jacobi's method:
/// with c² = S' / (S + damping) on the diagonal, this is c P c + (1 - c²) / (S + damping).
/// The exact Jacobian has the slopes in its columns, and needs c² P c in its place: beside a root
/// they reach 1/c² = 1e30 and more, and would multiply what c lets through.
Operator Subproblem::jacobian_preconditioner(bool exact) {
  constexpr double tolerable = 10;
  Vector &total = jacobian_diagonal;
  jacobian.add_damping_diagonal(total = 0, 1);
  absorb(total);
  total += linear_part.diagonal;
  Vector &known = work = linear_part.diagonal;
  if (inertia)
    known += absorbed;
  const bool is_mild = std::equal(total.begin(), total.end(), known.begin(),
                                  [](double sum, double s) { return sum <= tolerable * s; });
  if (dealii::Utilities::MPI::min(is_mild ? 1 : 0, total.get_mpi_communicator()) != 0)
    return linear_part.preconditioner.apply;

  Vector c = total;
  std::transform(c.begin(), c.end(), known.begin(), c.begin(),
                 [](double sum, double s) { return std::sqrt(std::min(s / sum, 1.0)); });
  return [this, &total, c, exact, scaled = c](Vector &result, const Vector &x) mutable {
    (scaled = x).scale(c);
    linear_part.preconditioner.apply(result, scaled);
    if (exact)
      result.scale(c);
    for (std::size_t i = 0, n = x.locally_owned_size(); i < n; ++i)
      result.begin()[i] = c.begin()[i] * result.begin()[i] +
                          (1 - c.begin()[i] * c.begin()[i]) * x.begin()[i] / total.begin()[i];
  };
}

bool Subproblem::guess_step(Vector &step, const Vector &r) {
  if (!history || history->empty())
    return false;
  history->guess(step, r);
  return true;
}

void Subproblem::solve_step(Vector &step, const Vector &u, const Vector &r, double accuracy,
                            Slopes slopes) {
  jacobian.linearize(time, u);

  const auto with_slopes = [&](const Operator &linear) -> Operator {
    return [&](Vector &result, const Vector &x) {
      linear(result, x);
      if (slopes == Slopes::exact)
        jacobian.subtract_slopes(result, x);
      else if (slopes == Slopes::symmetric)
        jacobian.subtract_symmetric_slopes(result, x);
      else
        jacobian.add_damping(result, 1, x);
      zero_rows(result, linear_part.fixed);
    };
  };
  const Operator matrix = with_slopes(linear_part.matrix);
  const Operator rough = with_slopes(linear_part.rough_matrix);

  // M° D is not symmetric. CG takes its symmetric part, and GMRES the real thing where that fails.
  KrylovSolver::Outcome outcome{};
  if (slopes != Slopes::exact) {
    const Operator preconditioner = jacobian_preconditioner(false);
    outcome = krylov.cg_if_definite(
        {matrix, linear_part.rough_matrix ? &rough : nullptr, &linear_part.diagonal},
        preconditioner, step, work = r, accuracy);
    effort.cg_iterations += outcome.iterations;
  }
  if (!outcome.converged) {
    slopes = Slopes::exact;
    outcome = krylov.flexible_gmres(matrix, jacobian_preconditioner(true), step = 0, r, accuracy);
    effort.cg_iterations += outcome.iterations;
  }
  require_convergence(outcome, accuracy, linear_part);
}

} // namespace bulksurf
