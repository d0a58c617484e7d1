#include <bulksurf/dae/subproblem.h>
#include <bulksurf/dae/surface_spectrum.h>

namespace bulksurf {
namespace {

Vector starting_vector(const Nodes &nodes, const Rows &fixed, const Vector *hint) {
  Vector start = nodes.zero;
  fill_randomly(start, 0);
  start.add(-0.4); // the mean that is left serves the constant mode
  if (hint != nullptr)
    start.add(start.l2_norm(), *hint);
  zero_rows(start, fixed);
  return start;
}

} // namespace

SurfaceSpectrum::SurfaceSpectrum(const Level &level, const Operator &op, const Vector *hint)
    : level(level), fixed(fixed_surface_rows(level)),
      search(masked(op, fixed), starting_vector(level.surface_nodes, fixed, hint)) {}

double SurfaceSpectrum::estimate(const SurfaceOperator &reference,
                                 const LargestEigenvalue::StopRule &stop) {
  if (level.surface_nodes.zero.size() == 0)
    return 0;
  const LinearSystem system = make_surface_system(
      level, reference,
      reference.trace_block.is_zero() ? Preconditioning::automatic : Preconditioning::jacobi);
  return search.estimate(
      system.matrix, [&](Vector &x, const Vector &b) { solve_once(system, x, b, 1e-2); }, stop);
}

double SurfaceSpectrum::largest_up_to(const SurfaceOperator &reference, double bound) {
  return estimate(reference, decide_against(bound, bound / 0.9,
                                            static_cast<double>(level.surface_nodes.zero.size())));
}

double SurfaceSpectrum::largest(const SurfaceOperator &reference) {
  return estimate(reference, settle_to(1e-4));
}

PaperConstants measure_paper_constants(const Level &level, double h, double surface_h) {
  const Form mass = Form::of_capacity();
  return {SurfaceSpectrum(level, trace_block(level, mass)).largest({mass}) / surface_h,
          SurfaceSpectrum(level, trace_block(level, Form::of_stiffness())).largest({{}, mass}) * h *
              h};
}

} // namespace bulksurf
