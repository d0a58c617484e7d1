#include <bulksurf/dae/surface_spectrum.h>

namespace bulksurf {
namespace {

Vector starting_vector(SplitDae &dae, const Vector *hint) {
  Vector start = dae.surface().zero();
  fill_randomly(start, 0);
  start.add(-0.4); // the mean that is left serves the constant mode
  if (hint != nullptr)
    start.add(start.l2_norm(), *hint);
  zero_rows(start, dae.fixed_surface_rows());
  return start;
}

} // namespace

SurfaceSpectrum::SurfaceSpectrum(SplitDae &dae, const Operator &op, const Vector *hint)
    : dae(dae), search(masked(op, dae.fixed_surface_rows()), starting_vector(dae, hint)) {}

double SurfaceSpectrum::estimate(const SurfaceOperator &reference,
                                 const LargestEigenvalue::StopRule &stop) {
  if (!dae.has_surface())
    return 0;
  LinearPart part = dae.on_surface(reference);
  part.preconditioning =
      reference.trace_block.is_zero() ? Preconditioning::automatic : Preconditioning::jacobi;
  part.has_slopes = false;
  Linearization matrix(dae.surface(), part);
  matrix.set_form(part.form);
  const LinearSystem &system = matrix.system();
  return search.estimate(
      system.matrix, [&](Vector &x, const Vector &b) { solve_once(system, x, b, 1e-2); }, stop);
}

double SurfaceSpectrum::largest_up_to(const SurfaceOperator &reference, double bound) {
  return estimate(reference, decide_against(bound, bound / 0.9,
                                            static_cast<double>(dae.surface().zero().size())));
}

double SurfaceSpectrum::largest(const SurfaceOperator &reference) {
  return estimate(reference, settle_to(1e-4));
}

PaperConstants measure_paper_constants(SplitDae &dae, double h, double surface_h) {
  const Form mass = Form::of_capacity();
  return {SurfaceSpectrum(dae, dae.trace_block(mass)).largest({mass}) / surface_h,
          SurfaceSpectrum(dae, dae.trace_block(Form::of_stiffness())).largest({{}, mass}) * h * h};
}

} // namespace bulksurf
