#pragma once

#include <bulksurf/dae/placement.h>

namespace bulksurf {

/// The derivatives of a DAE's residual f(t, u) - M u' - A u. Those of the last two terms are
/// forms, and constant. That of f is F = Σ M° D, with the slopes D of the loads that read a field.
/// A conduction counts with f, and leaves no A.
class Jacobian {
public:
  explicit Jacobian(Placement &placement);

  const std::vector<Field> &fields() const { return placement.fields; }

  /// result += form x, where each field and surface has the form with its own coefficients. If
  /// `rows` is not null, only those rows of the result are meaningful.
  void vmult_add(Vector &result, const Form &form, const Vector &x, const Rows *rows = nullptr);
  void vmult(Vector &result, const Form &form, const Vector &x, const Rows *rows = nullptr) {
    vmult_add(result = 0, form, x, rows);
  }
  void add_diagonal_to(Vector &diagonal, const Form &form);

  /// Whether F is not zero.
  bool has_slopes() const { return !loads.empty(); }
  /// Whether a load has a pole, or an end of its domain.
  bool has_singularities() const;

  /// Finds F for all that follows.
  void linearize(double t, const Vector &u);
  /// result -= F x.
  void subtract_slopes(Vector &result, const Vector &x);
  /// The share of the conductions in that.
  void add_conduction_slopes(Vector &result, const Vector &x);
  /// result += factor times the part of -F that acts on each field like a decay, times x.
  void add_damping(Vector &result, double factor, const Vector &x);
  void add_damping_diagonal(Vector &diagonal, double factor);
  /// The largest rate of that decay in the bulk, or 0.
  double largest_bulk_damping();

  /// result += factor times the loads that F is the derivative of.
  void add_loads(Vector &result, double factor, double t, const Vector &u);
  /// Pulls `to` back at the nodes where the way from `from` passes a pole of a load, the end of
  /// its domain, or a whole ramp. `diagonal` is that of the linear system.
  void limit_step(double t, const Vector &from, Vector &to, const Vector &diagonal);
  /// The same for the ramps alone.
  void stop_in_ramps(double t, const Vector &from, Vector &to);

  /// Throws an InputError that names a load, of any kind, that is not finite at u.
  void require_finite(double t, const Vector &u);

private:
  /// Calls work(load, receiver, k) wherever a load acts on the field that is its argument k.
  template <typename Work>
  void for_each_feedback(const Work &work);

  /// Writes a field into `to`, after it has been pulled back at the nodes of a load.
  void put_back(const Argument &argument, const Vector &values, const Vector &from,
                Vector &to) const;

  Placement &placement;
  std::vector<PlacedLoad *> loads;
};

} // namespace bulksurf
