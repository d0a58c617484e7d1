#include <bulksurf/dae/elimination.h>

namespace bulksurf {

Elimination::Elimination(Dae &dae, Linearization &linearization)
    : dae(dae), linearization(linearization) {
  for (PlacedLoad &placed : dae.placed().loads) {
    const std::vector<std::string> &corners = placed.load.continued_fields();
    for (std::size_t k = 0; k < placed.arguments.size(); ++k) // roots have their StepLimiter
      if (std::count(corners.begin(), corners.end(), placed.load.fields()[k]) != 0 &&
          !placed.load.has_singularities(k))
        continued.insert(placed.arguments[k].field);
    if (std::any_of(placed.receivers.begin(), placed.receivers.end(),
                    [&](const PlacedLoad::Receiver &receiver) {
                      return dae.fields()[receiver.field].is_eliminated;
                    })) {
      loads.push_back(&placed);
      expected.push_back(placed.domain.nodes().zero);
    }
  }
}

void Elimination::stop_at_zero(const Vector &from, Vector &to) const {
  for (const std::size_t field : continued) {
    const Stack::Run &run = dae.stack().runs()[field];
    for (std::size_t i = run.offset; i < run.offset + run.length; ++i)
      if (from.begin()[i] > 0 ? to.begin()[i] < 0 : from.begin()[i] < 0 && to.begin()[i] > 0)
        to.begin()[i] = 0;
  }
}

void Elimination::add_nodal_loads(Vector &result, PlacedLoad &placed, const Vector &values) const {
  for (PlacedLoad::Receiver &receiver : placed.receivers)
    if (dae.fields()[receiver.field].is_eliminated)
      receiver.out.update(result, [&](Vector &part) {
        add_scaled(part, receiver.factor, placed.load.weighted_mass()->diagonal(), values);
      });
}

/// A step that is far off has errors larger than the solution. So the fields start from their old
/// values, and take the diagonals of the masses, which is exact for those that stay put.
void Elimination::solve_anew(const Equation &equation, const Vector &from, Vector &to) {
  Vector defect = dae.zero();
  for (PlacedForms &placed : dae.placed().forms)
    if (dae.fields()[placed.field].is_eliminated) {
      const Vector old = placed.in(from);
      placed.out.insert(to, old);
      Vector inertia = placed.forms.nodes().zero;
      placed.forms.add_diagonal_to(inertia, Form::of_capacity(equation.delta));
      placed.out.update(defect, [&](Vector &part) {
        add_scaled(part, 1, inertia, placed.in(equation.y) -= old);
        placed.forms.vmult_add(part,
                               Form::of_stiffness(-1 / placed.forms.matrices()->lumping(mass_part)),
                               old, nullptr);
      });
    }
  for (PlacedLoad *placed : loads) {
    placed->load.evaluate(equation.t, placed->read(to));
    add_nodal_loads(defect, *placed, placed->load.values());
  }
  linearization.solve_for_eliminated(equation.t, to, defect);
  to += defect;
}

bool Elimination::correct(const Equation &equation, const Vector &from, Vector &to,
                          const std::function<void()> &limit) {
  Vector step;
  if (!loads.empty())
    (step = to) -= from;
  for (std::size_t l = 0; l < loads.size(); ++l) {
    expected[l] = loads[l]->load.values();
    const FieldValues changes = loads[l]->read(step);
    for (std::size_t k = 0; k < changes.size(); ++k)
      add_scaled(expected[l], 1, loads[l]->load.slope(k), *changes[k]);
  }
  stop_at_zero(from, to);
  limit();
  if (loads.empty())
    return false;

  Vector defect = dae.zero();
  for (std::size_t l = 0; l < loads.size(); ++l) {
    PlacedLoad &placed = *loads[l];
    placed.load.evaluate(equation.t, placed.read(to));
    expected[l].sadd(-1, 1, placed.load.values());
    add_nodal_loads(defect, placed, expected[l]);
  }
  linearization.solve_for_eliminated(equation.t, to, defect);
  const Stack &stack = dae.stack();
  const bool is_far_off =
      Amounts(stack.sizes(defect) - 0.1 * stack.sizes(step) - 1e-6 * stack.sizes(from)).max() > 0;
  if (is_far_off)
    solve_anew(equation, from, to);
  else
    to += defect;
  return is_far_off;
}

} // namespace bulksurf
