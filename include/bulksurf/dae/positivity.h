#pragma once

#include <bulksurf/dae/dae.h>

namespace bulksurf {

/// Removes the dips below 0 from the fields that stay positive, and keeps their totals.
///
/// Polynomials ripple beside a front, and a step of higher order may overshoot. A field u becomes
/// max(u - m, 0) at its free nodes, cut off at its ceiling, with the small m that keeps its total.
class Positivity {
public:
  /// The DAE must outlive it.
  explicit Positivity(const Dae &dae);

  bool has_dips(const Vector &u) const;

  /// Returns what each account has gained, which is nothing unless a whole total was negative.
  Amounts remove_dips(Vector &u) const;

private:
  /// Of field k, without what its fixed nodes alone would make of it.
  double free_total(std::size_t k, const Vector &values) const;

  void repay_debts(Amounts &totals, Amounts &gains) const;
  void fit(std::size_t k, Vector &values, double total) const;

  static constexpr double rounding = 1e-14; ///< Of a total.

  const Dae &dae;
  Amounts most;                        ///< The free totals at the ceilings.
  std::vector<std::size_t> fields;     ///< Those that stay positive.
  std::vector<const Term *> reactions; ///< Among those alone.
};

} // namespace bulksurf
