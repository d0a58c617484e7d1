#pragma once

#include <bulksurf/forms/load.h>

namespace bulksurf {

/// A load that depends on time alone.
struct Forcing {
  std::function<void(Vector &, double)> add_to;
  std::size_t account = bulk_account;
};

/// M u' + A u = f(t, u), in the bulk or on the surface, without the flux between the two.
class Equation {
public:
  Equation(const Nodes &nodes, const Forms &forms, const Formula &capacity);

  /// r = f(t, value) - M rate - A value. If `rows` is not null, only those rows are meaningful.
  void residual(Vector &r, double t, const Vector &rate, const Vector &value,
                const Rows *rows = nullptr);

  /// Copies of the loads that depend on u.
  std::vector<Load> nonlinear_loads() const;

  const Nodes &nodes;
  const Forms &forms;
  std::vector<Load> loads;
  std::vector<Forcing> forcings;

private:
  std::optional<double> uniform_capacity;
  Vector nodal_terms;
};

} // namespace bulksurf
