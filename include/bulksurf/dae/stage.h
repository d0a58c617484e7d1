#pragma once

#include <bulksurf/dae/elimination.h>
#include <bulksurf/solvers/newton.h>
#include <bulksurf/solvers/solution_history.h>

namespace bulksurf {

/// One implicit solve, of which all schemes are made:
///     δ M (u - y) + A u = f(t, u).
/// Here y is a combination of contents; see Dae. The stages of one DAE share its linearization, but
/// for those of a splitting, whose matrices differ.
class Stage : private NonlinearEquation {
public:
  /// Of the whole DAE.
  Stage(Dae &dae, double delta) : Stage(dae, nullptr, {Form::implicit(delta)}) {}

  /// Of one half of a splitting, with the matrix S in place of δ M + A.
  Stage(Dae &half, const LinearPart &part)
      : Stage(half, std::make_unique<Linearization>(half, part), part) {}

  void change_delta(double delta);

  /// `u` holds a starting value, and then the solution. `y` must not refer to it. The error may be
  /// the share `tolerance` of the change, by default the DAE's, plus what is `negligible` for each
  /// field. Who knows that can also shorten a step that fails; without it, the solver tries harder.
  /// A self-adjoint DAE instead lowers its residual to that share of the first.
  void solve(double t, const Combination &y, Vector &u,
             std::optional<double> tolerance = std::nullopt, const Amounts *negligible = nullptr);

  /// A solve spreads its error over the nodes ahead of a front, where it may outgrow the true
  /// values. After one, this solves again for ever smaller values of the fields that feed
  /// themselves, down to those that a growth by exp(`growth`) leaves negligible.
  void solve_traces(const Combination &y, Vector &u, double growth);

  /// A splitting states the equation by its first residual r, at the given x. The solution is
  /// x + d with r - S d + f(t, x + d) - f(t, x) = 0, where f has the loads that read the field.
  void solve(double t, Vector &x, const Vector &first_residual);

  /// δ (u - y), until the next call.
  const Vector &rate_of(const Combination &y, const Vector &u);

  /// Pulls `to` back where the way from `from` passes a pole of a rate, the end of its domain, or a
  /// peak of a capacity. Returns whether it has met such a peak.
  bool limit(double t, const Vector &from, Vector &to);

  /// The diagonal of the form, until the next call.
  const Vector &diagonal();

  /// S and its preconditioner, with the slopes of the last solve if there are any.
  const LinearSystem &system() const { return linearization.system(); }

  /// For the log, as "CG with AMG".
  std::string solvers() const;

private:
  Stage(Dae &dae, std::unique_ptr<Linearization> of_a_half, const LinearPart &part);

  void whole_residual(Vector &result, const Vector &u);
  void run(double t, Vector &u, double tolerance, const Amounts *negligible);
  Newton::Outcome iterate(Vector &u, double tolerance, const Amounts &negligible,
                          std::size_t most_steps);
  void guess(Vector &u);
  void remember(const Newton::Outcome &outcome, const Vector &u);
  double rounding_of_residual(const Vector &u);
  void creep(Vector &u, double tolerance);
  bool misses_heat(const Vector &u);
  [[noreturn]] void fail(const Newton::Outcome &outcome, const Vector &u);

  void residual(Vector &result, const Vector &u) override;
  Tangent linearize(const Vector &u) override;
  bool is_linear() const override { return has_constant_slopes; }
  bool is_rounding(const Vector &rest, const Vector &u) override;
  bool is_close(const Vector &rest, const Sizes &errors, const Sizes &sizes,
                const Sizes &allowed) override;
  bool is_within_reach(const Vector &rest) override;
  bool limit(const Vector &from, Vector &to) override { return limit(time, from, to); }
  bool correct(const Vector &from, Vector &to) override;
  void conclude(Vector &solution, const Vector &u, const Vector &rest) override;

  Dae &dae;
  std::unique_ptr<Linearization> own; ///< Of a splitting.
  Linearization &linearization;
  Effort &effort;
  Form form;
  bool has_constant_slopes, has_singularities;
  Elimination elimination;
  Newton newton;
  std::optional<SolutionHistory> history; ///< As long as the form has not changed.
  std::optional<std::pair<Form, Vector>> known_diagonal;
  std::vector<bool> feeds_itself; ///< For each field, once traces are solved for.

  // The solve in progress.
  double time = 0;
  double first_norm = 0, reach = 0; ///< Of the residual: at the start, and the largest since.
  Vector start, r, work;
  Vector given; ///< y, or for a self-adjoint DAE r - f(t, u) at the start.
};

/// For the log: the solvers of stages whose δ is not known yet.
std::string describe_solvers(const Dae &dae);

} // namespace bulksurf
