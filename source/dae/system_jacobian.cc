#include <bulksurf/base/collective.h>
#include <bulksurf/dae/system_jacobian.h>
#include <bulksurf/forms/assembled_forms.h>
#include <bulksurf/multigrid/aggregation.h>
#include <bulksurf/spaces/embedding.h>

namespace bulksurf {
namespace {

template <typename Value>
std::size_t index_in(std::vector<Value> &list, const Value &value) {
  const std::size_t index = std::find(list.begin(), list.end(), value) - list.begin();
  if (index == list.size())
    list.push_back(value);
  return index;
}

NodeGraph graph_of(const Domain &whole) {
  const Nodes &nodes = whole.nodes();
  NodeGraph graph{SparseMatrix(connect_nodes(whole)).by_rows(),
                  {nodes.zero, nodes.zero, nodes.zero}};
  for (unsigned int d = 0; d < 3; ++d)
    std::transform(nodes.positions.begin(), nodes.positions.end(), graph.positions[d].begin(),
                   [d](const Position &x) { return x[d]; });
  return graph;
}

} // namespace

SystemJacobian::SystemJacobian(Dae &dae)
    : dae(dae), places{&dae.fields()[0].domain().whole()}, diffusion_sums(dae.fields().size()),
      stored(diffusion_sums) {
  for (const Field &field : dae.fields())
    structure.field_places.push_back(place_of(field.domain()));
  for (const PlacedLoad &placed : dae.placed().loads)
    for (std::size_t k = 0; k < placed.arguments.size(); ++k) {
      const std::size_t carrier = carrier_of_load[&placed] =
          carrier_of(placed.domain, placed.load.weighted_mass());
      for (const PlacedLoad::Receiver &receiver : placed.receivers)
        link(carrier, receiver.field, placed.arguments[k].field)
            .slopes.emplace_back(-receiver.factor, &placed.load.slope(k));
    }
  for (PlacedForms &placed : dae.placed().forms) {
    add_forms(placed);
    if (placed.forms.coefficients().stiffness_varies() && placed.weights_of_decay() != nullptr)
      decaying.push_back(&placed);
  }
  for (const PlacedForms *placed : decaying)
    pairs.emplace_back(placed->field, placed->field);

  carriers.resize(densities.size());
  if (frozen.empty())
    renew_multigrid();
}

void SystemJacobian::renew_multigrid() {
  multigrid.reset();
  for (Frozen &copy : frozen) {
    copy.forms = copy.placed->laws.conduction->freeze();
    matrices[copy.matrix] = copy.forms.get();
  }
  largest_drift = 1;
  cycles_at_renewal = dae.efforts().bulk.cg_iterations;
  std::vector<Grid> grids = make_grids();
  diffusion_sums = 0;
  for (const auto &[field, matrix, factor] : structure.diffusions)
    diffusion_sums[field] += factor * grids[0].matrices[matrix].diagonal.l1_norm();
  multigrid.emplace(structure, std::move(grids), carriers);
  in = out = multigrid->finest().zero();
}

std::size_t SystemJacobian::place_of(const Domain &domain) {
  const std::size_t place = index_in(places, &domain);
  if (domain.is_point())
    structure.point = place;
  return place;
}

std::size_t SystemJacobian::carrier_of(const Domain &domain,
                                       const std::shared_ptr<WeightedMass> &density) {
  const auto same = std::find_if(densities.begin(), densities.end(), [&](const auto &known) {
    return known->is_mass_of(domain) && density->is_mass_of(domain);
  });
  const std::size_t carrier = index_in(densities, same != densities.end() ? *same : density);
  structure.carrier_places.resize(densities.size(), place_of(domain));
  return carrier;
}

SystemJacobian::Recipe &SystemJacobian::link(std::size_t carrier, std::size_t row,
                                             std::size_t column) {
  const auto [entry, is_new] = link_indices.try_emplace({carrier, row, column}, recipes.size());
  if (is_new) {
    structure.links.push_back({carrier, row, column});
    pairs.emplace_back(row, column);
    recipes.emplace_back();
  }
  return recipes[entry->second];
}

/// Fields with uniform coefficients share M° and K°, and others share what is equal.
void SystemJacobian::add_forms(PlacedForms &placed) {
  const Field &field = dae.fields()[placed.field];
  const std::shared_ptr<const Forms> &forms = placed.is_of_a_trace ? field.surface : field.forms;
  const Domain &domain = *forms->domain();
  const Coefficients &coefficients = forms->coefficients();
  const auto [capacity, diffusivity, decay] = coefficients.uniform();
  const auto own_link = [&](const std::shared_ptr<WeightedMass> &density) -> Recipe & {
    return link(carrier_of(domain, density), placed.field, placed.field);
  };

  if (placed.laws.storage)
    for (const Storage::Part &part : placed.laws.storage->parts())
      own_link(part.mass).slopes_of_delta.emplace_back(1, &part.slopes);
  else if (coefficients.capacity_varies())
    own_link(make_capacity_mass(forms)).of_delta += 1;
  else
    own_link(make_unit_mass(forms)).of_delta += capacity;

  if (placed.laws.conduction) {
    frozen.push_back({&placed, matrices.size()});
    structure.diffusions.push_back({placed.field, matrices.size(), 1});
    matrices.push_back(nullptr);
    structure.matrix_places.push_back(place_of(domain));
    return;
  }
  const bool varies = coefficients.stiffness_varies();
  if (!varies && decay != 0)
    own_link(make_unit_mass(forms)).constant += decay;
  if (domain.is_point() || (!varies && diffusivity == 0))
    return;
  const std::size_t matrix = index_in(matrices, &forms->owner());
  structure.matrix_places.resize(matrices.size(), place_of(domain));
  structure.diffusions.push_back({placed.field, matrix, varies ? 1 : diffusivity});
}

/// The degree is halved down to 1, and from there the nodes are aggregated.
std::vector<Grid> SystemJacobian::make_grids() const {
  std::vector<const Domain *> domains = places;
  std::vector<const Forms *> operators = matrices;
  std::vector<Grid> grids;
  for (;;) {
    const bool is_linear = domains[0]->cells().degree() == 1;
    Grid &grid = grids.emplace_back();
    for (const Domain *domain : domains)
      grid.places.push_back(domain->is_point() ? domain->nodes().zero : indices_in_whole(*domain));
    for (const Forms *forms : operators) {
      const Form form =
          forms->coefficients().stiffness_varies() ? Form::of_stiffness() : Form::of_laplace();
      Grid::Matrix &matrix = grid.matrices.emplace_back(Grid::Matrix{
          [forms, form](const MatrixProducts &products) { forms->add_products(form, products); },
          forms->nodes().zero});
      forms->add_diagonal_to(matrix.diagonal, form);
      if (is_linear)
        matrix.entries = forms->matrix(form)->by_rows();
    }
    if (grids.size() > 1)
      inherit_fixed_rows(structure, grids[grids.size() - 2], grid);
    else
      for (const Field &field : dae.fields())
        grid.fixed.push_back(field.fixed);
    if (is_linear)
      break;

    for (const Domain *&domain : domains) {
      grid.prolongations.push_back(domain->is_point() ? std::nullopt
                                                      : std::optional(embedding_matrix(*domain)));
      domain = domain->coarser().get();
    }
    for (const Forms *&forms : operators)
      forms = forms->coarser().get();
  }
  append_aggregated_grids(structure, graph_of(*domains[0]), grids);
  return grids;
}

void SystemJacobian::renew_carrier(std::size_t index) {
  WeightedMass &density = *densities[index];
  Carrier &carrier = carriers[index];
  carrier.add_products = [&density](const MatrixProducts &products) {
    density.add_products(products);
  };
  Vector &diagonal = carrier.lumped = density.weights();
  density.add_diagonal_to(diagonal = 0);
  Vector signs = diagonal;
  for (double &entry : signs)
    entry = std::copysign(1.0, entry);
  carrier.bound = bounding_diagonal(carrier.add_products, diagonal);
  carrier.bound.scale(signs);
  if (const double size = diagonal * signs; size > 0)
    diagonal *= density.weights() * signs / size;
}

void SystemJacobian::linearize(double t, const Vector &u, double delta) {
  dae.jacobian().linearize(t, u);
  stored = 0;
  for (PlacedForms &placed : dae.placed().forms)
    if (placed.laws.storage)
      stored[placed.field] += delta * placed.laws.storage->linearize(placed.in.view(u));

  // A renewal costs as much as some dozens of cycles.
  largest_drift = multigrid ? 1 : HUGE_VAL;
  for (std::size_t k = 0; multigrid && k < frozen.size(); ++k)
    largest_drift = std::max(largest_drift, frozen[k].placed->laws.conduction->drift());
  if (largest_drift > (dae.efforts().bulk.cg_iterations - cycles_at_renewal > 100 ? 1.5 : 10))
    renew_multigrid();

  for (std::size_t index = 0; index < carriers.size(); ++index)
    if (!carriers[index].add_products || densities[index]->moves())
      renew_carrier(index);
  for (std::size_t index = 0; index < recipes.size(); ++index) {
    const Recipe &recipe = recipes[index];
    Vector &values = multigrid->finest().links()[index];
    Combination slopes = recipe.slopes;
    for (const auto &[factor, of_storage] : recipe.slopes_of_delta)
      slopes.emplace_back(delta * factor, of_storage);
    combine(values, slopes);
    if (const double uniform = recipe.constant + delta * recipe.of_delta; uniform != 0)
      values.add(uniform);
  }
  multigrid->renew();
}

const Parts &SystemJacobian::split(const Vector &x, bool keeps_fixed) {
  for (std::size_t k = 0; k < in.size(); ++k) {
    dae.stack()[k].extract(in[k], x);
    if (!keeps_fixed)
      zero_rows(in[k], dae.fields()[k].fixed);
  }
  return in;
}

void SystemJacobian::join(Vector &result, const Parts &parts) const {
  for (std::size_t k = 0; k < parts.size(); ++k)
    dae.stack()[k].insert(result, parts[k]);
}

void SystemJacobian::precondition(Vector &result, const Vector &r) {
  multigrid->cycle(out, split(r));
  join(result, out);
}

/// In `out`, for the argument `in`.
void SystemJacobian::replace_frozen_products() {
  Vector x = dae.zero();
  Vector product = x;
  join(x, in);
  join(product, out);
  for (const Frozen &copy : frozen)
    copy.placed->out.update(product, [&](Vector &part) {
      const FieldValues directions = read_arguments(copy.placed->arguments, x);
      copy.forms->vmult_add(part, Form::of_stiffness(-1), *directions[0], nullptr);
      copy.placed->laws.conduction->add_derivative(part, directions);
    });
  out = split(product);
}

void SystemJacobian::precondition_product(Vector &result, const Vector &x) {
  multigrid->finest().vmult(out, split(x));
  if (!frozen.empty())
    replace_frozen_products();
  multigrid->cycle(in, out);
  join(result, in);
}

void SystemJacobian::solve_at_nodes(Vector &result, const Vector &r) {
  split(r);
  multigrid->finest().node_blocks().solve(in);
  join(result, in);
}

double SystemJacobian::stiffness() {
  return 1 / dealii::Utilities::MPI::min(multigrid->finest().node_blocks().least_pivot_share(),
                                         dae.stack().comm());
}

Amounts SystemJacobian::summed_products(const Vector &x) {
  Amounts sums(pairs.size());
  GridOperator &finest = multigrid->finest();
  finest.for_each_link(split(x), [&](std::size_t link, const Vector &column) {
    const double *weight = densities[structure.links[link].carrier]->weights().begin();
    const double *value = column.begin();
    double sum = 0;
    for (const double slope : finest.links()[link])
      sum += *weight++ * slope * *value++;
    sums[link] = sum;
  });
  for (std::size_t k = 0; k < decaying.size(); ++k)
    sums[recipes.size() + k] =
        local_product(*decaying[k]->weights_of_decay(), decaying[k]->in.view(x));
  return sum_over_ranks(sums, dae.stack().comm());
}

Amounts SystemJacobian::inherited_magnitudes(const Vector &u) {
  const std::size_t n = in.size();
  Amounts sums(2 * n); // what feeds each field, and then its diagonal
  sums[std::slice(0, n, 1)] = stored;
  GridOperator &finest = multigrid->finest();
  finest.for_each_link(split(u, true), [&](std::size_t link, const Vector &values) {
    const auto [carrier, row, column] = structure.links[link];
    const double *weight = carriers[carrier].lumped.begin();
    const double *value = values.begin();
    double sum = 0;
    for (const double slope : finest.links()[link])
      sum += std::abs(*weight++ * slope * (row == column ? 1 : *value++));
    sums[row == column ? n + row : row] += sum;
  });
  sums = sum_over_ranks(sums, dae.stack().comm());
  return Amounts(sums[std::slice(0, n, 1)]) / (Amounts(sums[std::slice(n, n, 1)]) + diffusion_sums);
}

} // namespace bulksurf
