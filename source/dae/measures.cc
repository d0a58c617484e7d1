#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/dae/measures.h>
#include <bulksurf/solvers/preconditioners.h>

#include <limits>

namespace bulksurf {

Measures::Measures(Dae &dae, const std::optional<Formula> &exact_solution)
    : dae(dae), bulk_weights(dae.bulk.nodes.zero), surface_weights(bulk_weights),
      mass_weights(dae.mass_weights()) {
  if (exact_solution) {
    exact.emplace(*exact_solution, dae.bulk.nodes);
    difference = product = dae.bulk.nodes.zero;
  }
  Vector ones = dae.bulk.nodes.zero;
  Vector surface_ones = dae.surface.nodes.zero;
  Vector weights = surface_ones;
  ones = 1;
  surface_ones = 1;
  dae.bulk.forms.vmult(bulk_weights, Form::of_mass(), ones);
  dae.surface.forms.vmult(weights, Form::of_mass(), surface_ones);
  dae.trace.add(surface_weights, weights);
  bulk_volume = bulk_weights * ones;
  surface_area = surface_weights * ones;
}

Statistics Measures::statistics(const Vector &u) const {
  std::vector<double> sums{local_product(u, bulk_weights), local_product(u, surface_weights),
                           local_product(u, mass_weights)};
  std::vector<double> maxima(2, std::numeric_limits<double>::lowest());
  if (const auto [low, high] = std::minmax_element(u.begin(), u.end()); low != u.end())
    maxima = {-*low, *high};
  dealii::Utilities::MPI::sum(sums, dae.bulk.nodes.comm, sums);
  dealii::Utilities::MPI::max(maxima, dae.bulk.nodes.comm, maxima);
  return {sums[0] / bulk_volume, sums[1] / surface_area, sums[2], -maxima[0], maxima[1]};
}

const Vector &Measures::error(double t, const Vector &u) {
  exact->evaluate(difference, t);
  difference.sadd(-1, 1, u);
  return difference;
}

ErrorNorms Measures::error_norms(double t, const Vector &u) {
  const auto norms = [](const Forms &forms, const Vector &e, Vector &work) {
    forms.vmult(work, Form::of_mass(), e);
    const double l2 = std::sqrt(e * work);
    forms.vmult_add(work, Form::of_laplace(), e, nullptr);
    return std::pair{l2, std::sqrt(e * work)};
  };
  const auto bulk = norms(dae.bulk.forms, error(t, u), product);
  Vector trace = dae.surface.nodes.zero;
  Vector work = trace;
  dae.trace.extract(trace, difference);
  const auto surface = norms(dae.surface.forms, trace, work);
  if (!std::isfinite(bulk.second + surface.second)) {
    fail_together(dae.bulk.nodes.comm, [&] { exact->evaluate_checked(difference, t); });
    throw SolverError("the solution has blown up: its error is no longer finite");
  }
  return {bulk.first, surface.first, bulk.second, surface.second};
}

Vector Measures::flux(double t, const Vector &rate, const Vector &u, bool is_initial) {
  Vector bulk_residual = dae.bulk.nodes.zero;
  Vector load = dae.surface.nodes.zero;
  dae.bulk.residual(bulk_residual, t, rate, u, &dae.trace.rows());
  dae.trace.extract(load, bulk_residual);
  load *= -1;
  if (!is_initial) {
    Vector p = load;
    Vector surface_rate = load;
    Vector received = load;
    dae.trace.extract(p, u);
    dae.trace.extract(surface_rate, rate);
    dae.surface.residual(received, t, surface_rate, p);
    copy_rows(received, load, fixed_surface_rows(dae.level));
    load.swap(received);
  }

  Vector flux = dae.surface.nodes.zero;
  if (!std::isfinite(load * load)) // a source may be singular at t = 0
    return flux;
  LinearSystem mass{
      [&](Vector &result, const Vector &x) { dae.surface.forms.vmult(result, Form::of_mass(), x); },
      {},
      flux,
      {},
      true,
      {}};
  dae.surface.forms.add_diagonal_to(mass.diagonal, Form::of_mass());
  mass.preconditioner = make_jacobi(mass.diagonal);
  solve_once(mass, flux, load, 1e-8);
  return flux;
}

} // namespace bulksurf
