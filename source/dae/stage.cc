#include <bulksurf/base/collective.h>
#include <bulksurf/base/stopwatch.h>
#include <bulksurf/dae/growth_rate.h>
#include <bulksurf/dae/stage.h>
#include <bulksurf/dae/totals.h>

#include <boost/scope_exit.hpp>
#include <fmt/format.h>

namespace bulksurf {
namespace {

/// A longer history averages out more of the solves' errors. It is for where its vectors take
/// little memory beside the mesh: on a surface, and with the six tetrahedra that there are for each
/// vertex.
std::optional<SolutionHistory> make_history(const Dae &dae) {
  const Domain &domain = dae.fields()[0].domain();
  if (!dae.is_self_adjoint())
    return std::nullopt;
  return SolutionHistory(!domain.is_bulk() || domain.outline().simplex ? 16 : 7);
}

double norm_of(const Vector &vector) {
  return std::sqrt(scalar_product(vector, vector));
}

} // namespace

Stage::Stage(Dae &dae, std::unique_ptr<Linearization> of_a_half, const LinearPart &part)
    : dae(dae), own(std::move(of_a_half)), linearization(own ? *own : dae.linearization()),
      effort(!own || dae.is_in_the_bulk() ? dae.efforts().bulk : dae.efforts().surface),
      form(part.form),
      has_constant_slopes(!part.has_slopes || (dae.is_linear() && !dae.has_laws())),
      has_singularities(part.has_slopes && dae.jacobian().has_singularities()),
      elimination(dae, linearization), newton(dae.stack(), linearization.krylov()),
      history(make_history(dae)), start(dae.zero()), r(start), work(start),
      given(own ? Vector() : start) {
  if (own)
    own->set_form(form);
}

void Stage::change_delta(double delta) {
  form.capacity = delta;
  history.reset();
}

const Vector &Stage::rate_of(const Combination &y, const Vector &u) {
  Combination change = dae.contents_of({{1, &u}});
  for (const auto &[weight, vector] : y)
    change.emplace_back(-weight, vector);
  combine(work, change);
  return work *= form.capacity;
}

const Vector &Stage::diagonal() {
  if (!known_diagonal)
    known_diagonal.emplace(Form(), dae.zero());
  if (auto &[of_form, entries] = *known_diagonal; !(of_form == form))
    dae.jacobian().add_diagonal_to(entries = 0, of_form = form);
  return known_diagonal->second;
}

std::string Stage::solvers() const {
  if (!dae.is_self_adjoint())
    return describe_solvers(dae);
  if (!own)
    linearization.set_form(form);
  return (has_constant_slopes ? "CG with " : "Newton and GMRES with ") + system().method;
}

void Stage::solve(double t, const Combination &y, Vector &u, std::optional<double> tolerance,
                  const Amounts *negligible) {
  Assert(!own, dealii::ExcMessage("a splitting states its residual"));
  const TimedScope timer(effort.seconds);
  dae.impose_dirichlet(t, u);
  combine(given, y);
  time = t;
  whole_residual(r, u);
  run(t, u, tolerance.value_or(dae.solver().tolerance), negligible);
}

void Stage::solve(double t, Vector &x, const Vector &first_residual) {
  Assert(own, dealii::ExcMessage("only a splitting states its residual"));
  const TimedScope timer(effort.seconds);
  zero_rows(r = first_residual, system().fixed);
  run(t, x, dae.solver().tolerance, nullptr);
}

void Stage::solve_traces(const Combination &y, Vector &u, double growth) {
  constexpr double layer = 1e-4; // from one level to the next, and the accuracy of each solve
  const auto n_layers =
      static_cast<int>(std::min(growth, -std::log(too_small_to_square)) / -std::log(layer));
  if (n_layers <= 0)
    return;
  const TimedScope timer(effort.seconds);
  if (feeds_itself.empty())
    feeds_itself = find_self_feeding_fields(dae);
  Amounts levels(feeds_itself.size());
  for (std::size_t k = 0; k < levels.size(); ++k)
    levels[k] = feeds_itself[k] ? largest_size(dae.stack()[k](u)) : 0;
  combine(given, y);
  whole_residual(r, u);
  for (int count = 0; count < n_layers; ++count) {
    levels *= layer;
    for (std::size_t k = 0; k < levels.size(); ++k) {
      const Stack::Run &part = dae.stack().runs()[k];
      for (std::size_t i = part.offset; i < part.offset + part.length; ++i)
        start.begin()[i] = std::abs(u.begin()[i]) < levels[k] ? r.begin()[i] : 0;
    }
    const double size = largest_size(start);
    if (!(size > too_small_to_square))
      break;
    linearization.respond(work, start /= size, layer);
    u.add(size, work);
    whole_residual(r, u);
  }
  conclude(u, start = u, r);
}

void Stage::whole_residual(Vector &result, const Vector &u) {
  const Vector &rate = rate_of({{1, &given}}, u);
  dae.residual(result, time, rate, u);
  dae.totals().clean(result, rate, u);
  zero_rows(result, system().fixed);
}

/// The change of one field since the start takes one product in place of two.
void Stage::residual(Vector &result, const Vector &u) {
  if (!dae.is_self_adjoint())
    return whole_residual(result, u);
  combine(work, {{1, &start}, {-1, &u}});
  linearization.apply_linear_part(result, form, work);
  combine(result, {{1, &result}, {1, &given}});
  if (linearization.has_slopes())
    dae.jacobian().add_loads(result, 1, time, u);
  zero_rows(result, system().fixed);
}

void Stage::run(double t, Vector &u, double tolerance, const Amounts *negligible) {
  time = t;
  start = u;
  if (first_norm = norm_of(r); !std::isfinite(first_norm)) {
    if (is_finite(u)) {
      dae.jacobian().require_finite(t, u);
      dae.require_positive_coefficients(t, u);
    }
    throw SolverError("the solution has blown up: its values are no longer finite");
  }

  if (dae.is_self_adjoint() && linearization.has_slopes())
    dae.jacobian().add_loads(given = r, -1, t, u);
  else if (dae.is_self_adjoint() && !system().is_symmetric)
    given = r;
  if (history && first_norm > 0)
    guess(u);
  Newton::Outcome outcome;
  try {
    outcome =
        iterate(u, tolerance, negligible != nullptr ? *negligible : Amounts(dae.fields().size()),
                negligible != nullptr && !dae.is_self_adjoint() ? 12 : 40);
  } catch (const NewtonFailure &) {
    if (negligible != nullptr)
      throw;
    creep(u, tolerance);
  }
  if (history)
    remember(outcome, u);
}

void Stage::remember(const Newton::Outcome &outcome, const Vector &u) {
  if (outcome.iterations == 0)
    return history->skip();
  if (outcome.is_one_solve && !linearization.has_slopes()) {
    const auto [correction, rest] = newton.last_solve();
    combine(work, {{1, &r}, {-1, &rest}});
    return history->insert(correction, work);
  }
  Combination correction = history->less_guesses();
  correction.insert(correction.begin(), {{1, &u}, {-1, &start}});
  combine(work, correction);
  linearization.apply_linear_part(r, form, work);
  history->insert(work, r);
}

/// The history knows only the linear part, so with slopes it is asked for as long as that pays.
void Stage::guess(Vector &u) {
  if (history->empty())
    return;
  if (!linearization.has_slopes()) {
    Vector &product = newton.last_solve().first;
    history->guess(work, r);
    linearization.set_form(form);
    linearization.apply_linear_part(product, form, work);
    return combine_together({&u, &r}, {{{1, &u}, {1, &work}}, {{1, &r}, {-1, &product}}});
  }

  Vector trial = u;
  Vector trial_residual = r;
  for (double norm = first_norm, before = HUGE_VAL; norm < before / 10;) {
    history->guess(trial, r);
    limit(u, trial += u);
    residual(trial_residual, trial);
    before = std::exchange(norm, norm_of(trial_residual));
    if (norm < before) {
      u.swap(trial);
      r.swap(trial_residual);
    }
  }
}

/// In a peak of the capacity, an error of u that does not matter is one of the heat that does.
Newton::Outcome Stage::iterate(Vector &u, double tolerance, const Amounts &negligible,
                               std::size_t most_steps) {
  constexpr unsigned int most_tries = 4;
  // In a cascade that starts from 0, each step may wake only one more field.
  Newton::Goal goal{start, tolerance, negligible,
                    most_steps + negligible.size() + (dae.has_laws() ? 20 : 0)};
  if (dae.is_self_adjoint())
    goal.residual = std::max(tolerance * first_norm, rounding_of_residual(u));
  reach = first_norm;
  for (unsigned int tries = 1;; ++tries) {
    const Newton::Outcome outcome = newton.solve(*this, goal, u, r);
    effort.cg_iterations += outcome.iterations;
    effort.newton_steps += outcome.steps;
    if (outcome.end != Newton::Outcome::End::converged)
      fail(outcome, u);
    if (!dae.has_storage() || tries == most_tries || !misses_heat(u))
      return outcome;
    goal.tolerance /= 100;
    goal.negligible /= 100;
  }
}

double Stage::rounding_of_residual(const Vector &u) {
  const double square = std::transform_reduce(
      u.begin(), u.end(), diagonal().begin(), 0.0, std::plus<>(),
      [](double value, double entry) { return value * entry * value * entry; });
  const double size = std::sqrt(dealii::Utilities::MPI::sum(square, dae.stack().comm()));
  return std::max(std::isfinite(size) ? Newton::rounding * size : 0, too_small_to_square);
}

/// The solutions for ever longer shares of the step lead to that of the whole, and to the right one
/// of several.
void Stage::creep(Vector &u, double tolerance) {
  constexpr unsigned int most_attempts = 60;
  const Form whole = form;
  Vector reached_value = start;
  double reached = 0;
  double gain = 0.1;
  for (unsigned int attempt = 1; reached < 1; ++attempt) {
    const double share = std::min(reached + gain, 1.0);
    form.capacity = whole.capacity / share;
    BOOST_SCOPE_EXIT_ALL(&) {
      form = whole;
    };
    try {
      residual(r, u = reached_value);
      first_norm = norm_of(r);
      iterate(u, share < 1 ? 1e-3 : tolerance, Amounts(dae.fields().size()), 12);
      reached_value = u;
      reached = share;
      gain *= 4;
    } catch (const NewtonFailure &) {
      if (attempt >= most_attempts || gain < 1e-3 * reached)
        throw;
      gain = (share - reached) / 10;
    }
  }
}

bool Stage::misses_heat(const Vector &u) {
  residual(r, u);
  std::transform(work.begin(), work.end(), given.begin(), work.begin(),
                 [&](double rate, double content) {
                   return 0.1 * dae.solver().tolerance * std::abs(rate) +
                          1e-15 * form.capacity * std::abs(content);
                 });
  const Amounts excess = std::abs(dae.stack().products(r)) - dae.stack().products(work);
  for (std::size_t k = 0; k < excess.size(); ++k)
    if (dae.fields()[k].has_storage() && excess[k] > 0)
      return true;
  return false;
}

void Stage::fail(const Newton::Outcome &outcome, const Vector &u) {
  using End = Newton::Outcome::End;
  std::string cause = "Newton's method does not converge";
  if (outcome.end == End::linear_failure)
    cause = "the linear solver does not converge";
  else if (outcome.end == End::not_finite)
    cause += ": it leaves the values at which the rates are finite";
  else if (const std::optional<std::string> rounding = linearization.check_rounding())
    throw NewtonFailure(cause + ": " + *rounding);
  else
    cause +=
        fmt::format(", least of all for {}{}", dae.fields()[outcome.worst].name,
                    has_singularities ? ", which may have met a pole or a root in a rate" : "");

  try {
    if (is_finite(u))
      dae.require_positive_coefficients(time, u);
  } catch (const InputError &error) {
    cause += fmt::format(": at its last try, {}, and must be positive", error.what());
  }
  throw NewtonFailure(cause);
}

Stage::Tangent Stage::linearize(const Vector &u) {
  linearization.linearize(form, time, u);
  if (dae.has_conduction())
    reach = std::max(first_norm, norm_of(r));
  return {system(), linearization.inherited_magnitudes(),
          dae.is_self_adjoint() ? 1 : linearization.underrating(u)};
}

/// The forms of a DAE with laws are only those of the start.
bool Stage::is_rounding(const Vector &rest, const Vector &u) {
  if (dae.has_laws())
    return false;
  const double *entries = diagonal().begin();
  const std::size_t n = u.locally_owned_size();
  std::size_t i = 0;
  while (i < n &&
         std::abs(rest.begin()[i]) <= Newton::rounding * std::abs(entries[i] * u.begin()[i]))
    ++i;
  return holds_on_all_ranks(i == n, dae.stack().comm());
}

/// Where κ has run away by twenty orders, the multigrid finds no correction for any residual. And
/// beside a root, the slopes make Newton's steps small however far the solution is.
bool Stage::is_close(const Vector &rest, const Sizes &errors, const Sizes &sizes,
                     const Sizes &allowed) {
  if (dae.has_conduction() && norm_of(rest) > 100 * first_norm)
    return false;
  if (!has_singularities)
    return true;
  std::transform(rest.begin(), rest.end(), work.begin(),
                 [](double value) { return std::abs(value); });
  const Amounts misses =
      dae.stack().products(work) / (form.capacity * dae.stack().products(dae.mass_weights()));
  for (std::size_t k = 0; k < errors.size(); ++k)
    if (errors[k] > 1e-3 * sizes[k] && misses[k] > allowed[k])
      return false;
  return true;
}

/// Where κ grows like exp(u), a whole step may land so far out that rounding hides the way back.
bool Stage::is_within_reach(const Vector &rest) {
  return !dae.has_conduction() || norm_of(rest) <= 100 * reach;
}

bool Stage::limit(double t, const Vector &from, Vector &to) {
  if (has_singularities)
    dae.jacobian().limit_step(t, from, to, diagonal());
  else if (linearization.has_slopes())
    dae.jacobian().stop_in_ramps(t, from, to);
  if (!dae.has_storage())
    return false;

  bool meets_peak = false;
  for (PlacedForms &placed : dae.placed().forms)
    if (placed.laws.storage)
      placed.out.update(to, [&](Vector &part) {
        meets_peak = placed.laws.storage->limit_step(placed.in.view(from), part) || meets_peak;
      });
  return holds_on_any_rank(meets_peak, dae.stack().comm());
}

bool Stage::correct(const Vector &from, Vector &to) {
  bool meets_peak = false;
  const bool meets_front = elimination.correct({time, form.capacity, given}, from, to,
                                               [&] { meets_peak = limit(from, to); });
  return meets_peak || meets_front;
}

void Stage::conclude(Vector &solution, const Vector &u, const Vector &rest) {
  if (!own)
    dae.totals().close(solution, u, rest);
}

std::string describe_solvers(const Dae &dae) {
  const Preconditioning choice = dae.solver().preconditioning;
  const bool is_linear = dae.is_self_adjoint() && dae.is_linear();
  return (is_linear ? "CG with " : "Newton and GMRES with ") +
         std::string(choice == Preconditioning::amg                                  ? "AMG"
                     : choice == Preconditioning::jacobi && dae.fields().size() == 1 ? "Jacobi"
                     : choice == Preconditioning::automatic && dae.is_self_adjoint()
                         ? "Jacobi for short steps and multigrid for long ones"
                         : "multigrid");
}

} // namespace bulksurf
