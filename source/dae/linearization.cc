#include <bulksurf/base/collective.h>
#include <bulksurf/dae/linearization.h>
#include <bulksurf/multigrid/grid_matrix.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

template <typename Value>
std::size_t index_in(std::vector<Value> &list, const Value &value) {
  const std::size_t index = std::find(list.begin(), list.end(), value) - list.begin();
  if (index == list.size())
    list.push_back(value);
  return index;
}

} // namespace

Linearization::Linearization(Dae &dae, LinearPart linear_part)
    : dae(dae), part(std::move(linear_part)),
      preconditioner(structure, lay_out(),
                     part.preconditioning.value_or(dae.solver().preconditioning),
                     dae.is_self_adjoint()),
      grid(preconditioner.finest()), solver(dae.stack(), dae.solver().max_iterations),
      inherited(dae.fields().size()) {
  for (const Field &field : dae.fields())
    grid.fixed.push_back(field.fixed);
  grid.fixed[0].insert(grid.fixed[0].end(), part.fixed.begin(), part.fixed.end());
  for (const std::shared_ptr<WeightedMass> &carrier : carriers)
    grid.carriers.emplace_back(carrier, &carrier->matrices());
  grid.make_links();
  matrix.emplace(grid, false);

  for (std::size_t k = 0; k < grid.fixed.size(); ++k)
    dae.stack().append_rows(tangent.fixed, k, grid.fixed[k]);
  tangent.matrix = [this](Vector &result, const Vector &x) { apply(result, x); };
  tangent.preconditioner = [this](Vector &result, const Vector &r) {
    cycles = cycles ? std::optional(*cycles + 1) : std::nullopt;
    preconditioner.apply(result, r);
  };
  tangent.place = dae.is_in_the_bulk() ? "in the bulk" : "on the surface";
  // A good preconditioner needs a few. With many more, the step is too long for the growth in it.
  if (constexpr unsigned int many = 200; dae.fields().size() > 1 || dae.has_laws())
    tangent.most_iterations = many;
}

/// Fills the structure, and all that goes with its terms and links.
Preconditioner::Origins Linearization::lay_out() {
  const Domain &first = dae.fields()[0].domain();
  place_of(dae.fields().size() == 1 && !first.is_point() ? first : first.whole());
  for (const Field &field : dae.fields())
    structure.field_places.push_back(place_of(field.domain()));

  for (const PlacedLoad &placed : dae.placed().loads)
    for (std::size_t k = 0; part.has_slopes && k < placed.arguments.size(); ++k)
      for (const PlacedLoad::Receiver &receiver : placed.receivers) {
        const std::size_t index = link(placed.domain, placed.load.weighted_mass(), receiver.field,
                                       placed.arguments[k].field);
        recipes[index].slopes.emplace_back(-receiver.factor, &placed.load.slope(k));
      }
  for (const PlacedForms &placed : dae.placed().forms)
    add_forms(placed);
  if (part.further) {
    structure.terms.push_back({0, 0});
    sources.push_back({nullptr, part.further});
  }
  if (part.diagonal) {
    const std::size_t index = link(first, std::make_shared<LumpedMass>(*part.diagonal), 0, 0);
    recipes[index].constant = 1;
  }

  Preconditioner::Origins origins{places, {}};
  for (const Source &source : sources)
    origins.terms.push_back(source.forms);
  return origins;
}

std::size_t Linearization::place_of(const Domain &domain) {
  const std::size_t place = index_in(places, &domain);
  if (domain.is_point())
    structure.point = place;
  return place;
}

std::size_t Linearization::link(const Domain &domain, const std::shared_ptr<WeightedMass> &mass,
                                std::size_t row, std::size_t column) {
  const auto same = std::find_if(carriers.begin(), carriers.end(), [&](const auto &known) {
    return known->is_mass_of(domain) && mass->is_mass_of(domain);
  });
  const std::size_t carrier = index_in(carriers, same != carriers.end() ? *same : mass);
  structure.carrier_places.resize(carriers.size(), place_of(domain));

  const auto [entry, is_new] = link_indices.try_emplace({carrier, row, column}, recipes.size());
  if (is_new) {
    structure.links.push_back({carrier, row, column});
    recipes.emplace_back();
  }
  return entry->second;
}

void Linearization::add_forms(const PlacedForms &placed) {
  const Field &field = dae.fields()[placed.field];
  const std::shared_ptr<const Forms> &forms = placed.is_of_a_trace ? field.surface : field.forms;
  const Domain &domain = *forms->domain();
  structure.terms.push_back({placed.field, place_of(domain)});
  sources.push_back({&placed, forms});

  const bool meets_the_mass = std::any_of(
      structure.links.begin(), structure.links.end(), [&](const Structure::Link &known) {
        return known.row == placed.field && carriers[known.carrier]->is_mass_of(domain);
      });
  if (meets_the_mass && !forms->options().matrix_free)
    sources.back().link = link(domain, make_unit_mass(forms), placed.field, placed.field);
  if (placed.laws.storage)
    for (const Storage::Part &one : placed.laws.storage->parts()) {
      const std::size_t index = link(domain, one.mass, placed.field, placed.field);
      recipes[index].capacities.push_back(&one.slopes);
    }
  if (placed.laws.conduction) {
    structure.terms.push_back({placed.field, place_of(domain), only(conduction_part), true});
    sources.push_back({&placed, forms});
  }
}

/// The multigrid has forms with each cell's mean κ. Their renewal costs as much as some dozens of
/// cycles.
void Linearization::follow_conductions() {
  drift = 1;
  for (std::size_t t = 0; t < sources.size(); ++t)
    if (structure.terms[t].is_stand_in)
      drift = cycles ? std::max(drift, sources[t].placed->laws.conduction->drift()) : HUGE_VAL;
  if (drift <= (cycles > 100ULL ? 1.5 : 10))
    return;
  for (std::size_t t = 0; t < sources.size(); ++t)
    if (structure.terms[t].is_stand_in)
      preconditioner.replace(t, sources[t].placed->laws.conduction->freeze());
  drift = 1;
  cycles = 0;
}

void Linearization::linearize(const Form &new_form, double t, const Vector &u) {
  if (part.has_slopes)
    dae.jacobian().linearize(t, u);
  Amounts stored(dae.fields().size()); // δ |S(u)| in this rank's rows
  for (PlacedForms &placed : dae.placed().forms)
    if (placed.laws.storage)
      stored[placed.field] += new_form.capacity * placed.laws.storage->linearize(placed.in.view(u));
  follow_conductions();
  set_form(new_form);
  if (dae.fields().size() > 1 || dae.has_storage())
    find_inherited_magnitudes(u, stored);
}

/// One field's matrix gets a packed copy once it has stayed the same.
void Linearization::set_form(const Form &new_form) {
  if (form == new_form && !has_slopes() && !dae.has_laws()) {
    if (!merged && !part.product && sources[0].forms->options().packed && grid.is_assembled())
      merged.emplace(GridMatrix(grid, false).assemble(), grid.has_symmetric_terms());
    return;
  }
  form = new_form;
  merged.reset();
  are_blocks_stale = true;
  preconditioner.renew(update_factors_and_links());
  tangent.is_symmetric = dae.is_self_adjoint() && grid.is_symmetric();
  tangent.method = preconditioner.method();
  tangent.rough_matrix = part.product ? nullptr : preconditioner.rough_product();
}

/// Returns the stiffness of the forms; see Preconditioner.
double Linearization::update_factors_and_links() {
  std::vector<double> constants;
  for (const Recipe &recipe : recipes)
    constants.push_back(recipe.constant);
  double diagonal = 0;
  double masses = 0;
  for (std::size_t t = 0; t < sources.size(); ++t) {
    const auto &[placed, forms, link] = sources[t];
    if (structure.terms[t].is_stand_in)
      continue;
    Form own = placed != nullptr ? *form : Form::of_stiffness(part.further_factor);
    own.capacity = placed != nullptr && placed->laws.storage ? 0 : own.capacity;
    own.stiffness = placed != nullptr && placed->laws.conduction ? 0 : own.stiffness;
    Factors &factors = structure.terms[t].factors = forms->factors(own);
    for (const Part one : all_parts)
      if (const MatrixFamily &family = *forms->matrices(); factors[one] != 0) {
        diagonal += factors[one] * family.trace(one);
        masses +=
            t == 0 && is_a_mass(one) ? factors[one] * family.trace(one) * family.lumping(one) : 0;
      }
    if (link)
      constants[*link] += std::exchange(factors[mass_part], 0);
  }

  for (std::size_t l = 0; l < recipes.size(); ++l) {
    Combination slopes = recipes[l].slopes;
    for (const Vector *capacity : recipes[l].capacities)
      slopes.emplace_back(form->capacity, capacity);
    combine(grid.links[l], slopes);
    if (constants[l] != 0)
      grid.links[l].add(constants[l]);
  }
  return masses > 0 ? diagonal / masses : (diagonal > 0 ? HUGE_VAL : 0);
}

void Linearization::apply_linear_part(Vector &result, const Form &wanted, const Vector &x) {
  if (merged && form == wanted)
    merged->add_product((result = 0).begin(), 1, x.begin());
  else if (part.product) {
    part.product(result, x);
    dae.jacobian().vmult_add(result, wanted + -1 * part.form, x);
  } else {
    dae.jacobian().vmult(result, wanted, x);
    if (part.further)
      part.further->vmult_add(result, Form::of_stiffness(part.further_factor), x, nullptr);
  }
  zero_rows(result, tangent.fixed);
}

void Linearization::apply(Vector &result, const Vector &x) {
  if (merged || part.product) {
    apply_linear_part(result, *form, x);
    if (has_slopes())
      dae.jacobian().subtract_slopes(result, x);
  } else {
    matrix->vmult_add((result = 0).begin(), x.begin());
    dae.jacobian().add_conduction_slopes(result, x);
  }
  zero_rows(result, tangent.fixed);
}

void Linearization::respond(Vector &x, const Vector &load, double accuracy) {
  Vector b = load;
  zero_rows(b, tangent.fixed);
  tangent.preconditioner(x, b);
  solver.improve(tangent, x, b, accuracy, dae.stack().sizes(x) + too_small_to_square)
      .require_convergence(tangent);
}

/// It solves for what the step adds, which may be far smaller than the change.
Vector Linearization::propagate(double t, const Vector &u, double delta, const Vector &change,
                                const Vector *heat) {
  linearize(Form::implicit(delta), t, u);
  for (const PlacedForms &placed : dae.placed().forms)
    if (placed.laws.conduction)
      placed.laws.conduction->drop_own_slope();

  Vector load = change;
  Vector result = change;
  dae.jacobian().vmult(load, Form::of_stiffness(-1), change);
  dae.jacobian().subtract_slopes(load, result *= -1);
  if (heat != nullptr)
    load.add(delta, *heat);
  // In a peak of the capacity, a small error of u stands for much heat.
  respond(result, load, heat != nullptr ? 1e-4 : 0.03);
  return result += change;
}

/// Jacobi's method is blind to smooth errors, and coefficients that jump can leave a multigrid so
/// to a few. A solve for a random load shows that.
double Linearization::underrating(const Vector &u) {
  const std::pair key{static_cast<int>(std::floor(std::log2(form->capacity) / 5)), tangent.method};
  if (underratings.count(key) == 0) {
    const Stack &stack = dae.stack();
    Vector x = u;
    Vector load = u;
    fill_randomly(x, 1);
    stack.scale(x, stack.sizes(u) + inherited + std::sqrt(too_small_to_square));
    dae.jacobian().vmult(load, Form::of_capacity(form->capacity), x);
    zero_rows(load, tangent.fixed);
    tangent.preconditioner(x, load);
    const Amounts estimated = stack.sizes(x) + too_small_to_square;
    if (std::isfinite(estimated.sum()))
      solver.improve(tangent, x, load, 1e-4, estimated);
    const double factor = Amounts(stack.sizes(x) / estimated).max();
    underratings[key] = std::isfinite(factor) ? std::clamp(factor, 1.0, 1e6) : 1;
  }
  return std::max(underratings[key], drift);
}

void Linearization::find_inherited_magnitudes(const Vector &u, const Amounts &stored) {
  const std::size_t n = inherited.size();
  Amounts sums(2 * n); // what feeds each field, and then its diagonal
  sums[std::slice(0, n, 1)] = stored;
  const Amounts sizes = dae.stack().sizes(u); // a solve spreads its rounding over a whole field
  matrix->read(u.begin());
  for (std::size_t l = 0; l < recipes.size(); ++l) {
    const auto [carrier, row, column] = structure.links[l];
    const double *weight = carriers[carrier]->diagonal().begin();
    const double *value = matrix->argument_of_link(l);
    double sum = 0;
    for (const double slope : grid.links[l])
      sum += std::abs(*weight++ * slope * (row == column ? 1 : std::abs(*value++) + sizes[column]));
    sums[row == column ? n + row : row] += sum * grid.carriers[carrier]->lumping(mass_part);
  }
  sums = sum_over_ranks(sums, dae.stack().comm());

  for (std::size_t t = 0; t < sources.size(); ++t)
    for (const Part one : all_parts)
      if (const Structure::Term &term = structure.terms[t]; term.factors[one] != 0)
        sums[n + term.field] += std::abs(term.factors[one]) * grid.matrices[t]->trace(one) *
                                (is_a_mass(one) ? grid.matrices[t]->lumping(one) : 1);
  inherited = Amounts(sums[std::slice(0, n, 1)]) / Amounts(sums[std::slice(n, n, 1)]);
}

NodeBlocks &Linearization::node_blocks() {
  if (!blocks)
    blocks.emplace(grid);
  if (std::exchange(are_blocks_stale, false))
    blocks->renew(false);
  return *blocks;
}

void Linearization::solve_at_nodes(Vector &result, const Vector &r) {
  node_blocks().solve((result = r).begin());
}

void Linearization::solve_for_eliminated(double t, const Vector &u, Vector &r) {
  if (!eliminated_blocks) {
    std::vector<bool> is_left_out;
    for (const Field &field : dae.fields())
      is_left_out.push_back(!field.is_eliminated);
    eliminated_blocks.emplace(grid, is_left_out);
  }
  for (PlacedLoad &placed : dae.placed().loads)
    placed.load.linearize(t, placed.read(u));
  update_factors_and_links();
  are_blocks_stale = true;
  eliminated_blocks->renew(false);
  eliminated_blocks->solve(r.begin());
}

std::optional<std::string> Linearization::check_rounding() {
  constexpr double tolerable = 1e14;
  if (structure.n_fields() == 1 || !form ||
      holds_on_all_ranks(node_blocks().least_pivot_share() * tolerable >= 1, grid.comm()))
    return std::nullopt;
  return fmt::format(
      "a reaction is over {:g} times as fast as the step and the diffusion, so that rounding may "
      "hide those. Lower its rate constants together, which keeps its equilibrium",
      tolerable);
}

std::vector<BlockLu::Entry> Linearization::couplings() const {
  std::vector<BlockLu::Entry> pairs;
  for (const Structure::Link &one : structure.links)
    pairs.emplace_back(one.row, one.column);
  for (const Structure::Term &term : structure.terms)
    pairs.emplace_back(term.field, term.field);
  return pairs;
}

Amounts Linearization::summed_products(const Vector &x) {
  Amounts sums(recipes.size() + sources.size());
  matrix->read(x.begin());
  for (std::size_t l = 0; l < recipes.size(); ++l) {
    const double *weight = carriers[structure.links[l].carrier]->weights().begin();
    const double *value = matrix->argument_of_link(l);
    double sum = 0;
    for (const double slope : grid.links[l])
      sum += *weight++ * slope * *value++;
    sums[l] = sum;
  }
  for (std::size_t t = 0; t < sources.size(); ++t)
    for (const Part one : all_parts)
      if (const double factor = structure.terms[t].factors[one]; is_a_mass(one) && factor != 0) {
        const Vector &weights = grid.matrices[t]->row_sums(one);
        sums[recipes.size() + t] +=
            factor *
            std::transform_reduce(weights.begin(), weights.end(), matrix->argument_of_term(t), 0.0);
      }
  return sum_over_ranks(sums, dae.stack().comm());
}

} // namespace bulksurf
