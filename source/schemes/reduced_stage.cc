#include <bulksurf/base/collective.h>
#include <bulksurf/expressions/derivative.h>
#include <bulksurf/schemes/reduced_stage.h>

#include <cmath>

namespace bulksurf {
namespace {

/// With more, a step takes as long as one with iterations.
constexpr std::size_t most_vectors = 48;

/// Up to 100 MB on each rank.
bool can_spare_vectors(double unknowns, unsigned int ranks) {
  return unknowns <= 250000.0 * ranks;
}

/// Whether the terms are linear in the one field, with slopes that do not change.
bool has_constant_jacobian(const Dae &dae) {
  const std::string &field = dae.fields()[0].name;
  return !dae.is_system() && dae.is_linear() &&
         std::none_of(dae.terms().begin(), dae.terms().end(), [&](const Term &term) {
           return derivative(term.rate.expression, field).depends_on("t");
         });
}

} // namespace

ReducedStage::ReducedStage(Dae &dae, Solvers solver_for)
    : dae(dae), solver_for(std::move(solver_for)),
      is_suited(has_constant_jacobian(dae) &&
                can_spare_vectors(dae.zero().size(), n_ranks(dae.stack().comm()))),
      basis([&dae](Vector &result,
                   const Vector &x) { dae.jacobian().vmult(result, Form::of_capacity(), x); },
            [&dae](Vector &result, const Vector &x) {
              dae.jacobian().vmult(result, Form::of_stiffness(), x);
              dae.jacobian().subtract_symmetric_slopes(result, x);
            }) {}

double ReducedStage::bytes(double unknowns, unsigned int ranks) {
  return can_spare_vectors(unknowns, ranks) ? unknowns * sizeof(double) * most_vectors : 0;
}

/// With a constant among the vectors, the residuals add up to 0 and the books close, unless a slope
/// varies in space.
void ReducedStage::prepare(double t, const Vector &u) {
  fixed = dae.fixed_rows();
  mass_diagonal = stiffness_diagonal = change = work = residual = losses = dae.zero();
  time_of_losses = 0;
  dae.jacobian().add_diagonal_to(mass_diagonal, Form::of_capacity());
  dae.jacobian().add_diagonal_to(stiffness_diagonal, Form::of_stiffness());
  dae.jacobian().linearize(t, u);
  zero_rows(work = 1, fixed);
  basis.insert(work);
}

bool ReducedStage::solve(const Equation &equation, const Vector &last, Vector &u) {
  if (!is_suited || ++calls < wait)
    return false;
  if (basis.size() == 0)
    prepare(equation.t, last);
  dae.impose_dirichlet(equation.t, u = last);
  find_residual(equation, u);
  if (excess(equation.delta, 0, u) <= 1) // at rest, where a long step would blow up the rounding
    return true;

  combine(change, basis.approximate(equation.delta, residual));
  combine(u, {{1, &u}, {1, &change}});
  dae.jacobian().vmult(work, Form::implicit(equation.delta), change);
  dae.jacobian().subtract_slopes(work, change);
  zero_rows(work, fixed);
  combine(residual, {{1, &residual}, {-1, &work}});

  // A bound at the worst node lies far above the root mean square.
  const double negligible = 10 * equation.negligible;
  const double factor = excess(equation.delta, negligible, u);
  if (factor <= 1) {
    add_to_losses(equation.delta, negligible, u);
    return true;
  }
  change = u;
  // A rougher correction would soon need another.
  solver_for(equation.delta).solve(equation.t, equation.y, u, 0.01 / factor);
  combine(change, {{1, &u}, {-1, &change}});
  learn(change);
  return true;
}

void ReducedStage::find_residual(const Equation &equation, const Vector &u) {
  Combination rate{{equation.delta, &u}};
  for (const auto &[weight, vector] : equation.y)
    rate.emplace_back(-equation.delta * weight, vector);
  combine(work, rate);
  dae.residual(residual, equation.t, work, u);
  zero_rows(residual, fixed);
}

/// By what factor the residual r is too large. Diffusion only evens out an error, so that is at
/// most about max |rᵢ| / (δ Mᵢᵢ).
double ReducedStage::excess(double delta, double negligible, const Vector &u) const {
  const double *r = residual.begin();
  const double *m = mass_diagonal.begin();
  const double *a = stiffness_diagonal.begin();
  const double *value = u.begin();
  const std::size_t n = u.locally_owned_size();
  double largest = 0;
  double sum = 0; // a maximum would pass over what is not a number
#pragma omp simd reduction(max : largest) reduction(+ : sum)
  for (std::size_t i = 0; i < n; ++i) {
    const double rounding = Subproblem::rounding * std::abs((delta * m[i] + a[i]) * value[i]);
    const double ratio = std::abs(r[i]) / (delta * m[i] * negligible + rounding + 1e-200);
    largest = std::max(largest, ratio);
    sum += ratio;
  }
  return dealii::Utilities::MPI::max(std::isnan(sum) ? HUGE_VAL : largest, dae.stack().comm());
}

/// A slow change outside the span is negligible in each step, and would be dropped in all of them.
/// So once the losses may matter, one step over all their time tells what is left of them.
void ReducedStage::add_to_losses(double delta, double negligible, const Vector &u) {
  constexpr unsigned int steps = 8; // in which they cannot pass that many times the negligible
  combine(losses, {{1, &losses}, {1 / delta, &residual}});
  time_of_losses += 1 / delta;
  if (calls % steps != 0)
    return;
  combine(residual, {{1 / time_of_losses, &losses}});
  if (excess(1 / time_of_losses, steps * negligible, u) <= 1)
    return;
  solver_for(1 / time_of_losses).respond(change, residual);
  time_of_losses = 0;
  if (change.linfty_norm() > negligible) {
    losses = 0;
    return learn(change);
  }
  dae.jacobian().vmult(losses, Form::of_capacity(), change);
  zero_rows(losses, fixed);
}

/// Some problems need ever new vectors, such as those whose source moves. Each try that has not
/// paid makes the next one wait longer.
void ReducedStage::learn(const Vector &correction) {
  if (basis.size() == most_vectors) {
    basis.clear();
    wait *= calls - wait < 5 * most_vectors ? 4 : 1;
    calls = 0;
  } else if (correction.linfty_norm() > 0)
    basis.insert(correction);
}

} // namespace bulksurf
