#pragma once

#include <bulksurf/dae/system_totals.h>

namespace bulksurf {

/// Solves δ M (u - y) + A u = f(t, u) for several fields, or with laws, by Newton's method and
/// GMRES.
///
/// It goes by the error and not by the residual, which a fast reaction would dominate: a multigrid
/// cycle turns the one into the other. Each field's error counts against that field's own change.
class SystemSolver {
public:
  static constexpr const char *description =
      "Newton and GMRES, with multigrid on all species at once";

  explicit SystemSolver(Dae &dae);

  struct Stage {
    double t, delta;
    const Vector &y;  ///< Contents.
    double tolerance; ///< The error allowed, as a share of the change from the starting value.
    /// For each field, a further error that does not matter. Who knows that can also shorten a step
    /// that fails; without it, the solver tries harder.
    const Amounts *negligible;
  };
  /// `u` holds a starting value with its Dirichlet values, and then the solution.
  void solve(const Stage &stage, Vector &u);

  /// Pulls `to` back where the way from `from` passes a pole of a rate, the end of its domain, or a
  /// peak of a capacity. Returns whether it has met such a peak.
  bool limit(double t, double delta, const Vector &from, Vector &to);
  /// Roughly solves J x = load, with the Jacobian of the last solve.
  void respond(Vector &x, const Vector &load, double accuracy = 0.03);
  /// Roughly what an implicit Euler step of 1/δ near u leaves of a small change, and of further
  /// contents: (δ M + A - F)⁻¹ δ (M change + heat).
  Vector propagate(double t, const Vector &u, double delta, const Vector &change,
                   const Vector *heat = nullptr);

  /// See SystemTotals and SystemJacobian; both are for the last solve.
  void settle(Amounts &flows, double t, const Vector &rate, const Vector &u) {
    totals.settle(flows, t, rate, u);
  }
  const Amounts &inherited_magnitudes() const { return inherited; }
  /// A sentence, if a reaction of the last solve was so fast that rounding may have spoilt it.
  std::optional<std::string> check_rounding();

private:
  void iterate(const Stage &stage, Vector &u);
  /// Adds to the cause what the coefficients are at u, if they are not positive.
  [[noreturn]] void fail(const std::string &cause, double t, const Vector &u);
  void creep(const Stage &stage, Vector &u);
  bool find_residual(const Stage &stage, const Vector &u);
  /// Finds the residual too.
  bool misses_heat(const Stage &stage, const Vector &u);
  /// Turns `correction` from P r into about J⁻¹ r, until its error is `target` times these sizes,
  /// or a ten-thousandth of it. Returns whether it has got there.
  bool improve(const Amounts &sizes, double target);
  /// By how much the cycle underrates errors, for a step like this.
  double doubt_for(double delta, const Amounts &sizes);
  bool is_clear_of_roots(const Amounts &errors, const Amounts &sizes, const Amounts &allowed,
                         double delta);
  /// Moves u by the correction, or by as much of it as keeps the residual in bounds. Returns what
  /// limit() does.
  bool advance(const Stage &stage, Vector &u);
  /// The root mean square of each field.
  Amounts sizes_of(const Vector &v) const;

  Dae &dae;
  SystemJacobian jacobian;
  SystemTotals totals;
  KrylovSolver krylov;
  bool has_singularities;
  double first_norm = 0; ///< Of the residual, in this solve.
  Amounts counts, capacities, inherited;
  std::map<int, double> doubts; ///< By the logarithm of δ.
  Vector start, residual, correction, work, next;
  std::vector<Vector> diagonals; ///< Of M and A, if there are singularities.
};

} // namespace bulksurf
