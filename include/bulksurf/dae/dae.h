#pragma once

#include <bulksurf/dae/jacobian.h>
#include <bulksurf/parameters/run_parameters.h>

#include <valarray>

namespace bulksurf {

/// One number for each account of each field, or for each field.
using Amounts = std::valarray<double>;

class Linearization;
class Totals;

/// What the solves of one kind have cost so far.
struct Effort {
  unsigned long long cg_iterations = 0; ///< The calls of the preconditioner.
  unsigned long long newton_steps = 0;
  double seconds = 0;
};

/// The problem after discretisation in space: a list of fields, and the terms that drive and join
/// them,
///     M u' + A u = f(t, u),    u = given values in the fixed rows.
/// It is all that a time scheme sees. A vector holds the values of all fields.
///
/// A field whose capacity depends on it has S(u)' in place of M u'. Schemes therefore step the
/// *contents*, which are S(u) for such a field and u for any other, and a `rate` is their
/// derivative.
class Dae {
public:
  /// What the solves have cost, apart for those on a surface alone.
  struct Efforts {
    Effort bulk, surface;
  };

  Dae(std::vector<Field> fields, std::vector<Term> terms, SolverParameters solver,
      std::shared_ptr<Efforts> spent = std::make_shared<Efforts>());
  Dae(const Dae &) = delete;
  Dae &operator=(const Dae &) = delete;

  /// Another DAE whose solves have the same settings, and count for this one's efforts.
  Dae sibling(std::vector<Field> fields, std::vector<Term> terms) const;

  const std::vector<Field> &fields() const { return field_list; }
  const std::vector<Term> &terms() const { return term_list; }
  std::size_t index_of(const std::string &field) const;
  /// Picks each field from a vector.
  const Stack &stack() const { return placement.stack; }
  const Vector &zero() const { return stack().zero(); }

  /// r = f(t, u) - M rate - A u. If `rows` is not null, only those rows are meaningful.
  void residual(Vector &r, double t, const Vector &rate, const Vector &u,
                const Rows *rows = nullptr);

  bool has_storage() const;
  /// The same combination of the contents of these vectors, until the next call.
  Combination contents_of(const Combination &levels);
  /// The rate at u, from u'.
  Vector rate_at(const Vector &u, const Vector &slope);
  /// The mass of each field that these contents stand for.
  Amounts masses_of(const Vector &of_contents) const;

  /// Whether a field has Laws in place of its forms.
  bool has_laws() const;
  /// Throws an InputError that names a capacity or diffusivity which is not positive, and the
  /// place.
  void require_positive_coefficients(double t, const Vector &u);

  Placement &placed() { return placement; }
  Jacobian &jacobian() { return derivatives; }

  bool has_conduction() const;
  bool is_in_the_bulk() const;

  /// Whether its linearised equations are self-adjoint, as those of one field without laws are. Its
  /// modes then decay or grow, each at its Rayleigh quotient, and never swing.
  bool is_self_adjoint() const { return field_list.size() == 1 && !has_laws(); }

  /// Both are built at the first call, and shared by all stages of the whole DAE.
  Linearization &linearization();
  Totals &totals();
  /// For each field, the size that its rounding errors go by, if that is set by other fields.
  Amounts inherited_magnitudes() const;

  /// The rates at which mass comes in: by terms less decay, and through each boundary part. Where
  /// the equations hold, those of a field add up to the derivative of its mass. `rate` is read only
  /// if has_dirichlet().
  Amounts balance(double t, const Vector &rate, const Vector &u);
  /// The same for the solution of the last stage of the whole DAE, where `rate` is read if
  /// needs_rate().
  Amounts balance_of_step(double t, const Vector &rate, const Vector &u);
  bool needs_rate() const { return derivatives.has_slopes() || has_dirichlet(); }
  /// This rank's share of the terms and the decay in that, for the u of the last residual.
  Amounts local_balance(const Vector &u);
  /// Adds this rank's share of the flows through Dirichlet parts that this residual stands for.
  void add_flows_of_residual(Amounts &sums, const Vector &r) const;
  std::size_t first_account(std::size_t field) const { return placement.first_accounts[field]; }
  /// The sum of the accounts of each field.
  Amounts by_field(const Amounts &accounts) const;
  std::size_t n_accounts() const { return placement.first_accounts.back(); }
  /// The vector whose product with u is the mass of all fields.
  Vector mass_weights() const;

  bool has_dirichlet() const;
  /// Of all fields.
  Rows fixed_rows() const;
  /// Sets those.
  void impose_dirichlet(double t, Vector &u);

  /// Fixes the terms' lagged switches for a step that starts at this value.
  void decide_switches(const Vector &u);
  /// Whether there are any.
  bool lags() const;
  /// The switches that no longer lag, but are ramps.
  void set_ramps(Ramps new_ramps);
  const Ramps &ramps() const { return softened; }

  /// Whether all terms are linear in the fields, and so have no switches in them either.
  bool is_linear() const;

  const SolverParameters &solver() const { return settings; }
  Efforts &efforts() { return *spent; }

private:
  void evaluate_loads(double t, const Vector &u);
  void add_dirichlet_sums(Amounts &sums, DirichletFlow::Weights DirichletFlow::*which,
                          const Vector &values) const;
  void add_flows_at_points(Amounts &sums, double t, const Vector &u);

  std::vector<Field> field_list;
  std::vector<Term> term_list;
  SolverParameters settings;
  std::shared_ptr<Efforts> spent;
  Placement placement;
  Jacobian derivatives;
  Ramps softened;
  std::optional<Vector> flow_residual, contents;
  std::shared_ptr<Linearization> shared_linearization;
  std::shared_ptr<Totals> shared_totals;
};

} // namespace bulksurf
