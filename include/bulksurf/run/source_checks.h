#pragma once

#include <bulksurf/dae/growth_rate.h>

namespace bulksurf {

/// For each place and account, all that a field receives there as one term, which has no loads.
std::vector<Term> net_terms_of(const Field &field, const std::vector<Term> &terms);

/// What can go wrong with such a term that depends on its own field u, as the solution changes. The
/// vectors are those of the whole DAE.
class SourceChecks {
public:
  SourceChecks(Dae &dae, std::size_t field, const Term &term, const ProblemParameters &problem);

  const std::string &origin() const { return term.rate.origin; }

  /// The largest (∂source/∂u - decay) / capacity. On the boundary, the capacity is at least that
  /// of the layer of the bulk that takes part in a step of the length `tau`.
  double growth_rate(double t, const Vector &u, double tau);

  /// Whether u lies farther than `distance` from where the source has a value, at some node.
  bool is_outside_domain(double t, const Vector &u, double distance);

  /// Throws an InputError that names such a node.
  void require_finite(double t, const Vector &u);

private:
  const Term &term;
  std::vector<std::string> names; ///< Of u, and of the other fields that it reads.
  std::vector<Selection *> ways;
  GrowthRate growth;
  std::optional<NodalFunction>
      as_stated; ///< Only if it reads u alone, and its roots are continued.
};

} // namespace bulksurf
