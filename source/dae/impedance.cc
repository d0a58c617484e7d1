#include <bulksurf/dae/impedance.h>

namespace bulksurf {
namespace {

Expression positive_part(const Expression &e) {
  return Expression::call("max", {e, 0});
}

} // namespace

Impedance::Impedance(const Field &field, const Mode &mode, double factor)
    : surface(*field.surface) {
  const Expression &rho = field.forms->coefficients().capacity().expression;
  const Expression &kappa = field.forms->coefficients().diffusivity().expression;
  const Expression inertia = surface.coefficients().capacity().expression * (mode.delta / mode.c);
  a = positive_part(Expression::call("sqrt", {kappa * (rho * mode.delta + mode.damping)}) -
                    inertia);
  sigma = positive_part(factor * kappa * kappa / (2 * (a + inertia)) -
                        surface.coefficients().diffusivity().expression / mode.c);
  largest = {NodalFunction({a, ""}, surface.nodes()).largest(),
             NodalFunction({sigma, ""}, surface.nodes()).largest()};
}

std::shared_ptr<const Forms> Impedance::forms() const {
  const std::string origin = "the stabilisation";
  const Coefficients coefficients(
      EquationParameters{{1, origin}, {sigma, origin}, {a, origin}, {}, {}}, true);
  return make_forms(
      surface.domain(), coefficients,
      {surface.options().matrix_free, surface.options().lumped, surface.options().packed, false});
}

} // namespace bulksurf
