#include <bulksurf/dae/growth_rate.h>
#include <bulksurf/expressions/singularities.h>

namespace bulksurf {

GrowthRate::GrowthRate(const Expression &source, std::vector<std::string> fields,
                       const Expression &decay, const std::function<Expression()> &capacity,
                       const Nodes &nodes) {
  if (const Expression slope = finite_slope(source, fields[0]) - decay;
      !slope.is_number() || slope.number() > 0) {
    const Formula quotient{slope / capacity(), ""};

    if (quotient.expression.depends_on(step_length)) {
      fields.emplace_back(step_length);
      lengths = nodes.zero;
    }
    rate.emplace(quotient, nodes, std::nullopt, fields);
  }
}

double GrowthRate::at(double t, FieldValues values, double tau) {
  if (!rate)
    return 0;

  if (lengths)
    values.push_back(&(*lengths = tau));
  return std::max(rate->largest(t, values), 0.0);
}

double growth_rate_along(Dae &dae, double t, const Vector &u, const Vector &direction) {
  Jacobian &jacobian = dae.jacobian();
  Vector product = dae.zero();
  jacobian.vmult(product, Form::of_capacity(), direction);
  const double inertia = product * direction;
  jacobian.vmult(product, Form::of_stiffness(), direction);
  jacobian.linearize(t, u);
  jacobian.subtract_slopes(product, direction);
  return inertia > 0 ? -(product * direction) / inertia : 0;
}

double growth_rate_by_decay(const Dae &dae) {
  double largest = 0;
  for (const Field &field : dae.fields())
    for (const auto &forms : {field.forms, field.surface})
      if (forms) {
        const Coefficients &c = forms->coefficients();
        GrowthRate rate(
            0, {field.name}, c.decay().expression, [&] { return c.capacity().expression; },
            forms->nodes());
        largest = std::max(largest, rate.at(0, {&forms->nodes().zero}));
      }
  return largest;
}

} // namespace bulksurf
