#include <bulksurf/dae/jacobian.h>

namespace bulksurf {
namespace {

/// Replaces the one value of `point` by the nearest of these, which all lie on one side of it.
Vector nearest_value(const Vector &values, Vector point) {
  const double low = min_of(values);
  const double high = max_of(values);
  for (double &value : point)
    value = std::clamp(value, low, high);
  return point;
}

} // namespace

Jacobian::Jacobian(Placement &placement) : placement(placement) {
  for (PlacedLoad &placed : placement.loads)
    if (!placed.arguments.empty())
      loads.push_back(&placed);
}

bool Jacobian::has_singularities() const {
  for (const PlacedLoad *placed : loads)
    for (std::size_t k = 0; k < placed->arguments.size(); ++k)
      if (placed->load.has_singularities(k))
        return true;
  return false;
}

void Jacobian::vmult_add(Vector &result, const Form &form, const Vector &x, const Rows *rows) {
  for (PlacedForms &placed : placement.forms)
    placed.out.update(result, [&](Vector &part) {
      Form own = form;
      own.stiffness = placed.laws.conduction ? 0 : form.stiffness;
      placed.forms.vmult_add(part, own, placed.in.view(x), placed.own_rows(rows));
    });
}

void Jacobian::add_diagonal_to(Vector &diagonal, const Form &form) {
  for (PlacedForms &placed : placement.forms)
    placed.out.update(diagonal, [&](Vector &part) { placed.forms.add_diagonal_to(part, form); });
}

void Jacobian::linearize(double t, const Vector &u) {
  for (PlacedLoad *placed : loads)
    placed->load.linearize(t, placed->read(u));
  for (PlacedForms &placed : placement.forms)
    if (placed.laws.conduction)
      placed.laws.conduction->linearize(t, read_arguments(placed.arguments, u));
}

void Jacobian::add_conduction_slopes(Vector &result, const Vector &x) {
  for (PlacedForms &placed : placement.forms)
    if (placed.laws.conduction)
      placed.out.update(result, [&](Vector &part) {
        placed.laws.conduction->add_derivative(part, read_arguments(placed.arguments, x));
      });
}

void Jacobian::subtract_slopes(Vector &result, const Vector &x) {
  add_conduction_slopes(result, x);
  for (PlacedLoad *placed : loads) {
    const FieldValues directions = placed->read(x);
    for (PlacedLoad::Receiver &receiver : placed->receivers)
      receiver.out.update(result, [&](Vector &part) {
        for (std::size_t k = 0; k < directions.size(); ++k)
          placed->load.add_slope(part, -receiver.factor, k, *directions[k]);
      });
  }
}

template <typename Work>
void Jacobian::for_each_feedback(const Work &work) {
  for (PlacedLoad *placed : loads)
    for (PlacedLoad::Receiver &receiver : placed->receivers)
      if (receiver.argument)
        work(*placed, receiver, *receiver.argument);
}

void Jacobian::add_damping(Vector &result, double factor, const Vector &x) {
  for_each_feedback([&](PlacedLoad &placed, PlacedLoad::Receiver &receiver, std::size_t k) {
    receiver.out.update(result, [&](Vector &part) {
      placed.load.add_damping(part, factor * receiver.factor, k, placed.arguments[k].in.view(x));
    });
  });
}

void Jacobian::add_damping_diagonal(Vector &diagonal, double factor) {
  for_each_feedback([&](PlacedLoad &placed, PlacedLoad::Receiver &receiver, std::size_t k) {
    receiver.out.update(diagonal, [&](Vector &part) {
      placed.load.add_damping_diagonal(part, factor * receiver.factor, k);
    });
  });
}

double Jacobian::largest_bulk_damping() {
  double largest = 0;
  for_each_feedback([&](PlacedLoad &placed, PlacedLoad::Receiver &receiver, std::size_t k) {
    if (placed.domain.is_bulk())
      largest = std::max(largest, placed.load.largest_damping(receiver.factor, k));
  });
  return largest;
}

void Jacobian::add_loads(Vector &result, double factor, double t, const Vector &u) {
  for (PlacedLoad *placed : loads) {
    placed->load.evaluate(t, placed->read(u));
    for (PlacedLoad::Receiver &receiver : placed->receivers)
      placed->add_to(result, receiver, factor);
  }
}

void Jacobian::stop_in_ramps(double t, const Vector &from, Vector &to) {
  for (PlacedLoad *placed : loads) {
    if (!placed->load.has_ramps())
      continue;
    std::vector<Vector> starts, ends;
    for (const Argument &argument : placed->arguments) {
      starts.push_back(argument.in(from));
      ends.push_back(argument.in(to));
    }
    const Vector shares = placed->load.shares_before_ramps(t, starts, ends);
    if (!(min_of(shares) < 1))
      continue;
    for (std::size_t k = 0; k < ends.size(); ++k) {
      for (std::size_t i = 0, n = shares.locally_owned_size(); i < n; ++i)
        ends[k].begin()[i] -= (1 - shares.begin()[i]) * (ends[k].begin()[i] - starts[k].begin()[i]);
      put_back(placed->arguments[k], ends[k], from, to);
    }
  }
}

void Jacobian::put_back(const Argument &argument, const Vector &values, const Vector &from,
                        Vector &to) const {
  if (!argument.out.is_spread())
    argument.out.insert(to, values);
  else // the one value goes as far as all nodes allow
    placement.stack[argument.field].insert(
        to, nearest_value(values, placement.stack[argument.field](from)));
}

void Jacobian::limit_step(double t, const Vector &from, Vector &to, const Vector &diagonal) {
  stop_in_ramps(t, from, to);
  for (PlacedLoad *placed : loads)
    for (std::size_t k = 0; k < placed->arguments.size(); ++k) {
      if (!placed->load.has_singularities(k))
        continue;
      const Argument &argument = placed->arguments[k];
      double factor = 0;
      for (const PlacedLoad::Receiver &receiver : placed->receivers)
        factor += receiver.argument == k ? receiver.factor : 0;
      // The fields move one after the other.
      FieldValues start;
      for (std::size_t j = 0; j < placed->arguments.size(); ++j)
        start.push_back(&placed->arguments[j].in.view(j < k ? to : from));
      Vector end = argument.out(to);
      placed->load.limit_step(t, k, factor, start, end, argument.out.view(diagonal),
                              argument.out.is_spread());
      put_back(argument, end, from, to);
    }
}

void Jacobian::require_finite(double t, const Vector &u) {
  for (PlacedLoad &placed : placement.loads)
    placed.load.require_finite(t, placed.read(u));
}

} // namespace bulksurf
