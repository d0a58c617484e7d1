#pragma once

#include <bulksurf/dae/subproblem.h>

#include <valarray>

namespace bulksurf {

/// One number for each account of each field.
using Amounts = std::valarray<double>;

/// The problem after discretisation in space: a list of fields, and the terms that drive and join
/// them,
///     M u' + A u = f(t, u),    u = given values in the fixed rows.
/// It is all that a time scheme sees. A vector holds the values of all fields.
class Dae {
public:
  /// What the solves have cost, apart for those on a surface alone.
  struct Efforts {
    Effort bulk, surface;
  };

  Dae(std::vector<Field> fields, std::vector<Term> terms, SolverParameters solver);
  Dae(const Dae &) = delete;
  Dae &operator=(const Dae &) = delete;

  /// Another DAE whose solves have the same settings, and count for this one's efforts.
  Dae sibling(std::vector<Field> fields, std::vector<Term> terms) const;

  const std::vector<Field> &fields() const { return field_list; }
  const std::vector<Term> &terms() const { return term_list; }
  /// Picks each field from a vector.
  const Stack &stack() const { return placement.stack; }
  const Vector &zero() const { return stack().zero(); }

  /// r = f(t, u) - M rate - A u. If `rows` is not null, only those rows are meaningful.
  void residual(Vector &r, double t, const Vector &rate, const Vector &u,
                const Rows *rows = nullptr);

  Jacobian &jacobian() { return derivatives; }

  /// The solve whose matrix is this form of all fields, less the slopes of the terms.
  Subproblem subproblem(const Form &form);
  /// The same with another linear part.
  Subproblem subproblem(LinearSystem system, Subproblem::Terms terms = Subproblem::Terms::implicit);

  /// The rates at which mass comes in: by terms less decay, and through each boundary part. Where
  /// the equations hold, those of a field add up to the derivative of its mass. `rate` is read only
  /// if has_dirichlet().
  Amounts balance(double t, const Vector &rate, const Vector &u);
  std::size_t first_account(std::size_t field) const { return placement.first_accounts[field]; }
  std::size_t n_accounts() const { return placement.first_accounts.back(); }
  /// The vector whose product with u is the mass of all fields.
  Vector mass_weights() const;

  bool has_dirichlet() const;
  /// Sets the fixed rows.
  void impose_dirichlet(double t, Vector &u);

  /// Fixes the terms' lagged switches for a step that starts at this value.
  void decide_switches(const Vector &u);
  /// Whether there are any.
  bool lags() const;

  const SolverParameters &solver() const { return settings; }
  Efforts &efforts() { return *spent; }

private:
  Dae(std::vector<Field> fields, std::vector<Term> terms, SolverParameters solver,
      std::shared_ptr<Efforts> spent);

  void evaluate_loads(double t, const Vector &u);
  void add_dirichlet_flows(Amounts &sums, double t, const Vector &rate, const Vector &u);

  std::vector<Field> field_list;
  std::vector<Term> term_list;
  SolverParameters settings;
  std::shared_ptr<Efforts> spent;
  Placement placement;
  Jacobian derivatives;
  std::optional<Vector> flow_residual;
};

} // namespace bulksurf
