#pragma once

#include <bulksurf/dae/dae.h>

namespace bulksurf {

/// Notices when a field leaves the domain of a root in a term that reads it alone. The vectors are
/// those of the whole DAE.
class DomainCheck {
public:
  static bool is_needed(const Field &field, const Term &term);

  DomainCheck(Dae &dae, std::size_t field, const Term &term);

  const std::string &origin() const { return term.rate.origin; }

  /// Whether u lies farther than `distance` from where the source has a value, at some node.
  bool is_outside_domain(double t, const Vector &u, double distance);
  /// Throws an InputError that names such a node.
  void require_finite(double t, const Vector &u);

private:
  const Term &term;
  Selection &way;
  NodalFunction as_stated;
};

} // namespace bulksurf
