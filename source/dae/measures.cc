#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/dae/measures.h>
#include <bulksurf/dae/split_dae.h>
#include <bulksurf/spaces/l2_distance.h>

#include <limits>

namespace bulksurf {

Amounts totals_in(const std::vector<Statistics> &fields) {
  Amounts totals(fields.size());
  std::transform(fields.begin(), fields.end(), std::begin(totals),
                 [](const Statistics &field) { return field.total_mass; });
  return totals;
}

Measures::Measures(const Dae &dae, std::size_t field)
    : measured(dae.fields()[field]), selection(dae.stack()[field]),
      own_size(sum_of(measured.forms->node_volumes())) {
  if (measured.exact_solution)
    exact.emplace(*measured.exact_solution, measured.nodes());
  if (measured.has_surface()) {
    trace = measured.trace();
    surface_size = sum_of(measured.surface->node_volumes());
  }
}

Statistics Measures::statistics(const Vector &u) {
  const Vector &v = selection.view(u);
  std::vector<double> sums{
      local_product(v, measured.forms->node_volumes()),
      measured.has_surface() ? local_product(trace.view(v), measured.surface->node_volumes()) : 0,
      local_product(v, measured.mass_weights())};
  dealii::Utilities::MPI::sum(sums, measured.nodes().comm, sums);
  return {sums[0] / own_size, sums[1] / surface_size,
          measured.has_storage() ? measured.total_content(v) : sums[2], min_of(v), max_of(v)};
}

Vector Measures::error(double t, const Vector &u) {
  Vector difference = measured.nodes().zero;
  exact->evaluate(difference, t);
  difference.sadd(-1, 1, selection.view(u));
  return difference;
}

ExactErrors Measures::error_norms(double t, const Vector &u) {
  const auto norms = [](const Forms &forms, const Vector &e) {
    Vector work = e;
    forms.vmult(work, Form::of_mass(), e);
    const double l2 = std::sqrt(e * work);
    forms.vmult_add(work, Form::of_laplace(), e, nullptr);
    return std::pair{l2, std::sqrt(e * work)};
  };
  Vector difference = error(t, u);
  const auto own = norms(*measured.forms, difference);
  const auto surface =
      measured.has_surface() ? norms(*measured.surface, trace(difference)) : std::pair{0.0, 0.0};
  if (!std::isfinite(own.second + surface.second)) {
    fail_together(measured.nodes().comm, [&] { exact->evaluate_checked(difference, t); });
    throw SolverError("the solution has blown up: its error is no longer finite");
  }
  return {own.first, surface.first, own.second, surface.second};
}

double Measures::l2_error(double t, const Vector &u) {
  if (measured.domain().is_point())
    return error(t, u).l2_norm();
  return l2_distance(measured.domain(), selection.view(u), measured.exact_solution->expression, t);
}

Vector measure_flux(const Dae &dae, double t, const Vector &rate, const Vector &u,
                    bool is_initial) {
  SplitDae halves(dae);
  const Selection &trace = halves.trace();
  Vector bulk_residual = dae.zero();
  halves.bulk().residual(bulk_residual, t, halves.bulk().rate_at(u, rate), u, &trace.rows());
  Vector load = trace(bulk_residual);
  load *= -1;
  if (!is_initial) {
    Vector received = load;
    const Vector p = trace(u);
    halves.surface().residual(received, t, halves.surface().rate_at(p, trace(rate)), p);
    copy_rows(received, load, halves.fixed_surface_rows());
    load.swap(received);
  }

  if (!is_finite(load)) // a source may be singular at t = 0
    return halves.surface().zero();
  const Coefficients plain({{1, ""}, {1, ""}, {0, ""}, {}, {}}, true);
  const Field unconstrained{"", std::make_shared<Forms>(dae.fields().front().surface, plain)};
  return unconstrained.project(load, 1e-8);
}

} // namespace bulksurf
