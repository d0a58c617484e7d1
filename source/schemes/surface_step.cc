#include <bulksurf/schemes/surface_step.h>

namespace bulksurf {

SurfaceStep::SurfaceStep(SplitDae &dae, const LinearPart &matrix)
    : dae(dae), problem(dae.surface(), matrix), p(dae.surface().zero()), surface_rate(p),
      residual(p), load(p) {}

void SurfaceStep::add_load(const Forms &forms, double factor, const Vector &u) {
  dae.trace().extract(p, u);
  forms.vmult_add(load, Form::of_stiffness(factor), p, nullptr);
}

void SurfaceStep::add_explicit_part(double t, const Vector &u, const Vector &bulk_residual) {
  dae.trace().extract(residual, bulk_residual);
  load += residual;
  dae.trace().extract(p, u);
  dae.surface().residual(residual, t, surface_rate = 0, p);
  load += residual;
}

void SurfaceStep::solve(double t, Vector &start, const Vector &rate, const Vector &bulk_residual) {
  dae.trace().extract(residual, bulk_residual);
  load += residual;
  dae.trace().extract(p, start);
  dae.trace().extract(surface_rate, rate);
  dae.surface().residual(residual, t, surface_rate, p);
  residual += load;
  problem.solve(t, p, residual);
  dae.trace().insert(start, p);
  load = 0;
}

} // namespace bulksurf
