#include <bulksurf/dae/dae.h>
#include <bulksurf/dae/totals.h>
#include <bulksurf/expressions/derivative.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// r += the merged loads - M rate - A u, for one set of forms.
void add_residual(Vector &r, PlacedForms &placed, double t, const Vector &rate, const Vector &u,
                  const Rows *rows) {
  const Forms &forms = placed.forms;
  // All that M° multiplies shares one product.
  Combination nodal;
  if (placed.laws.storage) {
    if (!placed.is_of_a_trace)
      r -= placed.in.view(rate); // with that of its surface
  } else if (forms.coefficients().capacity_varies())
    forms.vmult_add(r, Form::of_capacity(-1), placed.in.view(rate), rows);
  else
    nodal.emplace_back(-forms.coefficients().uniform().capacity, &placed.in.view(rate));
  nodal.insert(nodal.end(), placed.merged_loads.begin(), placed.merged_loads.end());
  if (!nodal.empty())
    combine(placed.nodal_sum ? *placed.nodal_sum : placed.nodal_sum.emplace(forms.nodes().zero),
            nodal);

  SumProducts<double> products;
  if (placed.laws.conduction)
    placed.laws.conduction->add_to(r, -1, t, read_arguments(placed.arguments, u));
  else if (const Factors stiffness = forms.factors(Form::of_stiffness(-1)); stiffness != Factors{})
    products.push_back({r.begin(), stiffness, placed.in.view(u).begin()});
  if (!nodal.empty())
    products.push_back({r.begin(), only(mass_part), placed.nodal_sum->begin()});
  forms.matrices()->add_products(products, rows);
}

} // namespace

Dae::Dae(std::vector<Field> fields, std::vector<Term> terms, SolverParameters solver,
         std::shared_ptr<Efforts> spent)
    : field_list(std::move(fields)), term_list(std::move(terms)), settings(std::move(solver)),
      spent(std::move(spent)), placement(field_list, term_list), derivatives(placement) {}

Dae Dae::sibling(std::vector<Field> fields, std::vector<Term> terms) const {
  return {std::move(fields), std::move(terms), settings, spent};
}

std::size_t Dae::index_of(const std::string &field) const {
  return std::find_if(field_list.begin(), field_list.end(),
                      [&](const Field &one) { return one.name == field; }) -
         field_list.begin();
}

void Dae::evaluate_loads(double t, const Vector &u) {
  for (PlacedLoad &placed : placement.loads)
    placed.load.evaluate(t, placed.read(u));
}

void Dae::residual(Vector &r, double t, const Vector &rate, const Vector &u, const Rows *rows) {
  evaluate_loads(t, u);
  r = 0;
  for (PlacedForms &placed : placement.forms)
    placed.out.update(
        r, [&](Vector &part) { add_residual(part, placed, t, rate, u, placed.own_rows(rows)); });
  for (PlacedLoad &placed : placement.loads)
    for (PlacedLoad::Receiver &receiver : placed.receivers)
      if (!receiver.is_merged)
        placed.add_to(r, receiver, 1);
}

bool Dae::has_storage() const {
  return std::any_of(field_list.begin(), field_list.end(), std::mem_fn(&Field::has_storage));
}

Combination Dae::contents_of(const Combination &levels) {
  if (!has_storage())
    return levels;
  combine(contents ? *contents : contents.emplace(zero()), levels);
  for (std::size_t k = 0; k < field_list.size(); ++k)
    if (const Field &field = field_list[k]; field.has_storage()) {
      Placement::Ways &ways = *placement.ways_to(k, field.domain());
      ways.out.update(*contents, [&](Vector &part) {
        part = 0;
        for (const auto &[weight, level] : levels)
          field.add_content(part, weight, ways.in.view(*level));
      });
    }
  return {{1, &*contents}};
}

Vector Dae::rate_at(const Vector &u, const Vector &slope) {
  Vector rate = slope;
  for (PlacedForms &placed : placement.forms)
    if (placed.laws.storage)
      placed.out.update(rate, [&](Vector &part) {
        if (!placed.is_of_a_trace)
          part = 0;
        placed.laws.storage->add_derivative(part, placed.in(u), placed.in(slope));
      });
  return rate;
}

bool Dae::has_laws() const {
  return std::any_of(placement.forms.begin(), placement.forms.end(),
                     [](const PlacedForms &placed) { return placed.laws.replace_forms(); });
}

void Dae::require_positive_coefficients(double t, const Vector &u) {
  for (const PlacedForms &placed : placement.forms)
    for (const auto &check : placed.laws.checks) {
      std::vector<Argument> arguments;
      for (const std::string &name : check->fields())
        arguments.push_back(placement.find(name, check->domain(), {}));
      check->require_positive(t, read_arguments(arguments, u));
    }
}

Linearization &Dae::linearization() {
  if (!shared_linearization)
    shared_linearization = std::make_shared<Linearization>(*this, LinearPart{});
  return *shared_linearization;
}

Totals &Dae::totals() {
  if (!shared_totals)
    shared_totals = std::make_shared<Totals>(*this, linearization());
  return *shared_totals;
}

bool Dae::has_conduction() const {
  return std::any_of(placement.forms.begin(), placement.forms.end(),
                     [](const PlacedForms &placed) { return placed.laws.conduction != nullptr; });
}

bool Dae::is_in_the_bulk() const {
  return std::any_of(field_list.begin(), field_list.end(),
                     [](const Field &field) { return field.domain().is_bulk(); });
}

Amounts Dae::inherited_magnitudes() const {
  return shared_linearization ? shared_linearization->inherited_magnitudes()
                              : Amounts(field_list.size());
}

bool Dae::has_dirichlet() const {
  return std::any_of(field_list.begin(), field_list.end(),
                     [](const Field &field) { return !field.dirichlet_values.empty(); });
}

Rows Dae::fixed_rows() const {
  Rows fixed;
  for (std::size_t k = 0; k < field_list.size(); ++k)
    stack().append_rows(fixed, k, field_list[k].fixed);
  return fixed;
}

void Dae::impose_dirichlet(double t, Vector &u) {
  for (std::size_t k = 0; k < field_list.size(); ++k)
    if (const Field &field = field_list[k]; !field.dirichlet_values.empty())
      Selection(stack()[k]).update(u, [&](Vector &values) { field.impose_dirichlet(t, values); });
}

bool Dae::lags() const {
  return std::any_of(placement.loads.begin(), placement.loads.end(),
                     [](const PlacedLoad &placed) { return placed.load.lags(); });
}

void Dae::set_ramps(Ramps new_ramps) {
  softened = std::move(new_ramps);
  for (PlacedLoad &placed : placement.loads)
    placed.load.set_ramps(softened);
}

bool Dae::is_linear() const {
  bool holds = true;
  for (const Term &term : terms()) {
    const Expression &rate = term.rate.expression;
    for (const std::string &field : fields_in(rate))
      holds = holds && !holds_field(derivative(rate, field));
    rate.visit([&](const Expression &e) { // a derivative does not show a jump
      const bool may_jump =
          e.name() == "if" ? holds_field(e.arguments()[0]) : is_switch(e) && holds_field(e);
      return holds = holds && !may_jump;
    });
  }
  return holds;
}

void Dae::decide_switches(const Vector &u) {
  for (PlacedLoad &placed : placement.loads)
    if (placed.load.lags())
      placed.load.decide_switches(placed.read(u));
}

} // namespace bulksurf
