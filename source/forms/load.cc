#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/expressions/singularities.h>
#include <bulksurf/forms/load.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

Load::Load(const Formula &source, const Nodes &nodes, std::shared_ptr<Density> mass,
           const std::optional<Rows> &rows)
    : origin(source.origin), function(std::make_shared<NodalFunction>(source, nodes, rows)),
      mass(std::move(mass)), nodes(&nodes), values(nodes.zero) {
  if (!is_nonlinear())
    return;
  argument = product = slopes = nodes.zero;
  slope = std::make_shared<NodalFunction>(Formula{finite_slope(source.expression), origin}, nodes,
                                          rows);
  if (const std::vector<Expression> parts = singular_sides(source.expression); !parts.empty())
    limiter = std::make_shared<StepLimiter>(source, parts, nodes, rows);
}

Load Load::through(const Selection &trace) const {
  Load embedded = *this;
  embedded.trace = &trace;
  embedded.argument = embedded.product = nodes->zero;
  return embedded;
}

const Vector &Load::on_own_space(const Vector &u) {
  if (trace == nullptr)
    return u;
  trace->extract(argument, u);
  return argument;
}

void Load::deliver(Vector &result, double factor) {
  product *= factor;
  if (trace != nullptr)
    trace->add(result, product);
  else
    result += product;
}

const Vector &Load::nodal_values(double t, const Vector &u) {
  mass->set_time(t);
  function->evaluate(values, t, is_nonlinear() ? &on_own_space(u) : nullptr);
  return values;
}

void Load::add_to(Vector &result, double factor, double t, const Vector &u) {
  nodal_values(t, u);
  if (trace == nullptr)
    return mass->vmult_add(result, factor, values);
  mass->vmult_add(product = 0, 1, values);
  deliver(result, factor);
}

double Load::local_amount(double t, const Vector &u) {
  nodal_values(t, u);
  return local_product(mass->weights(), values);
}

void Load::require_finite(double t, const Vector &u) {
  const Vector &here = on_own_space(u);
  fail_together(nodes->comm, [&] { function->evaluate_checked(values, t, &here); });
  mass->set_time(t);
  if (!std::isfinite(mass->weights() * mass->weights()))
    throw InputError(fmt::format("{}: a value at t = {:.6g} is not finite", origin, t));
}

void Load::linearize(double t, const Vector &u) {
  mass->set_time(t);
  slope->evaluate(slopes, t, &on_own_space(u));
}

void Load::decide_switches(const Vector &u) {
  if (lags())
    for (const auto &lagging : {function, slope})
      lagging->set_previous(on_own_space(u));
}

void Load::limit_step(double t, const Vector &from, Vector &to, const Vector &diagonal) {
  const Vector start = on_own_space(from);
  Vector end = on_own_space(to);
  const Rows rows = limiter->find_crossings(t, start, end);
  if (dealii::Utilities::MPI::max(rows.size(), nodes->comm) == 0)
    return;
  mass->add_diagonal_to(product = 0);
  const double *s = on_own_space(diagonal).begin();
  for (const unsigned int row : rows) {
    const double u = start.begin()[row];
    end.begin()[row] = limiter->shorten(
        t, {row, function->previous_at(row, u), s[row], product.begin()[row]}, u, end.begin()[row]);
  }
  if (trace != nullptr)
    trace->insert(to, end);
  else
    to = end;
}

void Load::subtract_jacobian(Vector &result, const Vector &x) {
  argument = on_own_space(x);
  argument.scale(slopes);
  mass->vmult_add(product = 0, 1, argument);
  deliver(result, -1);
}

void Load::subtract_symmetric_jacobian(Vector &result, const Vector &x) {
  argument = on_own_space(x);
  mass->vmult_add(product = 0, 1, argument);
  product.scale(slopes);
  argument.scale(slopes);
  mass->vmult_add(product, 1, argument);
  deliver(result, -0.5);
}

void Load::add_damping(Vector &result, double factor, const Vector &x) {
  const auto scale = [&](Vector &vector) {
    std::transform(
        vector.begin(), vector.end(), slopes.begin(), vector.begin(),
        [](double value, double slope) { return value * std::sqrt(std::max(-slope, 0.0)); });
  };
  scale(argument = on_own_space(x));
  mass->vmult_add(product = 0, 1, argument);
  scale(product);
  deliver(result, factor);
}

void Load::add_damping_diagonal(Vector &diagonal, double factor) {
  mass->add_diagonal_to(product = 0);
  std::transform(product.begin(), product.end(), slopes.begin(), product.begin(),
                 [](double weight, double slope) { return std::max(-weight * slope, 0.0); });
  deliver(diagonal, factor);
}

double Load::largest_damping() const {
  return std::max(-slopes.min(), 0.0);
}

} // namespace bulksurf
