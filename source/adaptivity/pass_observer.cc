#include <bulksurf/adaptivity/margin.h>
#include <bulksurf/adaptivity/marking.h>
#include <bulksurf/adaptivity/pass_observer.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/diagnostics/quantities.h>
#include <bulksurf/output/columns.h>
#include <bulksurf/schemes/variable_bdf.h>
#include <bulksurf/stepping/time_grid.h>

namespace bulksurf {
namespace {

/// The share of the time to the first comparison that the first mesh is made for.
constexpr double foresight = 0.5;

std::vector<Position> joined(std::vector<Position> points, const std::vector<Position> &more) {
  points.insert(points.end(), more.begin(), more.end());
  return points;
}

/// Marks the nodes at which two Dirichlet values differ by more than this. The flow between them
/// grows like the logarithm of the cells' size.
Vector find_clashes(const Field &field, double t, double negligible) {
  Vector last = field.nodes().zero;
  field.impose_dirichlet(t, last);
  Vector clashes = field.nodes().zero;
  for (const std::shared_ptr<NodalFunction> &condition : field.dirichlet_values) {
    Vector own = last;
    condition->evaluate(own, t);
    for (const unsigned int row : field.fixed)
      if (std::abs(own.begin()[row] - last.begin()[row]) > negligible)
        clashes.begin()[row] = 1;
  }
  return clashes;
}

double sum_of_sizes(Vector values, const Vector &weights) {
  values.scale(weights);
  return values.l1_norm();
}

Interval span_of(const Number &number) {
  Interval span = Interval::empty();
  for (const std::vector<double> &at_a_time : number.values)
    for (const double value : at_a_time)
      if (!std::isnan(value))
        span.include(value);
  return span.low <= span.high ? span : Interval();
}

} // namespace

PassObserver::PassObserver(Discretization &discretization, const TimeParameters &time,
                           const Probes &probes, const Probes &line,
                           std::vector<Indicators::Scale> known, const Following &following,
                           const Json &stored)
    : discretization(discretization), dae(discretization.dae()), time(time), probes(probes),
      line(line), known(std::move(known)),
      cells(dae, joined(probes.points(), line.points()),
            stored.is_null() ? stored : stored.value("indicators", Json())),
      last_time(time.start) {
  if (following.is_on())
    mesh_follower.emplace(discretization.bulk(), following);
  this->known.resize(dae.fields().size());
  for (const Interval &range : discretization.initial_state().ranges)
    reaches.push_back({range.low, range.high});
  if (stored.is_null())
    return;
  const nlohmann::json kept = with_nans(stored.at("numbers"));
  kept.at("reaches").get_to(reaches);
  kept.at("times").get_to(times);
  kept.at("series").get_to(series);
  meshes = kept.value("course", Course());
  last_time = kept.at("last_time");
  unseen_share = kept.at("unseen_share");
}

Json PassObserver::to_json() const {
  Json stored = to_json_without_cells();
  stored["indicators"] = cells.to_json();
  return stored;
}

Json PassObserver::to_json_without_cells() const {
  const nlohmann::json numbers{{"reaches", reaches},     {"times", times},
                               {"series", series},       {"course", meshes},
                               {"last_time", last_time}, {"unseen_share", unseen_share}};
  return {{"numbers", numbers}};
}

void PassObserver::observe(const State &shown, const Vector &computed,
                           const std::vector<Statistics> &values) {
  for (std::size_t k = 0; k < reaches.size(); ++k) {
    Reach &reach = reaches[k];
    if (time.is_steady())
      reach = {values[k].min, values[k].max,
               std::max(values[k].max - reach.low, reach.high - values[k].min)};
    reach.low = std::min(reach.low, values[k].min);
    reach.high = std::max(reach.high, values[k].max);
  }
  const double before = std::exchange(last_time, shown.time());
  const bool is_due = is_compared(time, before, shown.time());
  look_at_cells(shown, before, is_due);
  if (!is_due)
    return;

  times.push_back(shown.time());
  Vector change = computed;
  change -= shown.levels[0];
  for (std::size_t k = 0; k < reaches.size(); ++k) {
    read_field(k, shown, values[k]);
    read_accounts(k, shown);
    reaches[k].bounded =
        std::max(reaches[k].bounded,
                 sum_of_sizes(dae.stack()[k](change), dae.fields()[k].forms->node_volumes()) /
                     discretization.measures()[k].volume());
  }
  read_quantities(shown);
}

/// A start may be singular, and its errors have mostly died out by the first comparison.
void PassObserver::look_at_cells(const State &state, double before, bool is_due) {
  constexpr double least_share = 1.0 / 400;
  const double age = std::min((state.time() - time.start) / interval_of_comparisons(time), 1.0);
  unseen_share += age * age * (state.time() - before) / time.duration();
  if (!is_due && unseen_share < least_share && !mesh_follower)
    return;
  const Amounts energies =
      cells.observe(state.levels[0], state.seen_time, time.end - state.time(), largest_scales());
  for (std::size_t k = 0; k < reaches.size() && is_due; ++k)
    reaches[k].energy = std::max(reaches[k].energy, energies[k]);
  cells.add_to_run(unseen_share, is_due);
  std::vector<double> shares = cells.latest();
  add_to_course(shares, std::exchange(unseen_share, 0), is_due);
  for (double &share : shares) // the first mesh has been made for this time
    share *= std::pow(std::min(age / foresight, 1.0), 2);
  if (!mesh_follower)
    return;
  mesh_follower->observe(shares);
  ++meshes.steps_unjoined;
}

std::vector<Indicators::Scale> PassObserver::largest_scales() const {
  std::vector<Indicators::Scale> largest = scales();
  for (std::size_t k = 0; k < largest.size(); ++k)
    largest[k] = {std::max(largest[k].range, known[k].range),
                  std::max(largest[k].energy, known[k].energy)};
  return largest;
}

void PassObserver::add_to_course(const std::vector<double> &shares, double share_of_run,
                                 bool is_due) {
  const Domain &bulk = discretization.bulk();
  const unsigned int finest = most_depth_of(bulk);
  Amounts sums(2);
  for (unsigned int cell = 0; cell < shares.size(); ++cell) {
    sums[0] += shares[cell];
    sums[1] += bulk.depth(cell) >= finest ? shares[cell] : 0;
    meshes.deepest = std::max(meshes.deepest, bulk.depth(cell));
  }
  sums = sum_over_ranks(sums, bulk.nodes().comm);
  meshes.deepest = dealii::Utilities::MPI::max(meshes.deepest, bulk.nodes().comm);
  meshes.indicated += share_of_run * sums[0];
  meshes.of_finest += share_of_run * sums[1];
  const double demand = demand_of(bulk, shares);
  meshes.demand += share_of_run * demand;
  meshes.most_demand = std::max(meshes.most_demand, is_due ? demand : 0);
  meshes.cells += share_of_run * static_cast<double>(discretization.facts().cells);
  meshes.growth_of_traces = std::max(meshes.growth_of_traces, cells.growth_of_traces());
  meshes.most_unknowns = std::max<double>(meshes.most_unknowns, discretization.facts().unknowns);
}

/// A source that is spread over a coarse cell shows too late, so a few rough steps go ahead. It
/// then makes a faint hill, whose errors count against ten times its own height.
void PassObserver::observe_start(Vector u) {
  constexpr unsigned int n_steps = 3;
  const double length = foresight * interval_of_comparisons(time) / n_steps;
  const std::vector<Indicators::Scale> scales = largest_scales();
  cells.observe(u, time.start, time.duration(), scales);
  std::vector<double> shares = cells.latest();
  VariableBdf bdf(dae, time.tolerance);
  try {
    for (unsigned int step = 1; step <= n_steps; ++step) {
      const double t = time.start + step * length;
      dae.decide_switches(u);
      u += bdf.scout(u, t, length);
      std::vector<Indicators::Scale> own = scales;
      for (std::size_t k = 0; k < own.size(); ++k) {
        const Vector values = dae.stack()[k](u);
        const double height = max_of(values) - min_of(values);
        const double share = std::fmax(std::fmin(10 * height / own[k].range, 1), 0.01);
        own[k] = {share * own[k].range, share * share * own[k].energy};
      }
      cells.observe(u, t, time.end - t, own);
      std::transform(shares.begin(), shares.end(), cells.latest().begin(), shares.begin(),
                     [](double one, double other) { return std::fmax(one, other); });
    }
  } catch (const SolverError &) { // the true steps are shorter
  } catch (const InputError &) {
  }
  mesh_follower.value().observe(shares, true);
}

SizeTest PassObserver::margin(const State &state, double time_ahead) {
  std::vector<Position> ways = cells.velocities(state.levels[0], state.rate(), largest_scales());
  for (Position &way : ways)
    way = time_ahead * way;
  return margin_ahead(discretization.bulk(), mesh_follower.value().wanted_depths(), ways);
}

/// A column that a resumed run has gained has no values before that.
Number &PassObserver::add(const std::string &name, Kind kind, std::size_t field,
                          std::vector<double> values) {
  Number &number = series.try_emplace(name, Series{kind, field, {name}}).first->second.number;
  number.values.resize(times.size());
  number.values.back() = std::move(values);
  return number;
}

void PassObserver::read_field(std::size_t k, const State &state, const Statistics &values) {
  Measures &measures = discretization.measures()[k];
  const Field &field = measures.field();
  const double capacity = sum_of(field.mass_weights());
  for (const auto &[name, value] :
       statistics_columns(field, values, probes.values(measures, state.levels[0])))
    if (name == total_name(field.name))
      add(name, Kind::total, k, {value / capacity}).unit = capacity;
    else
      add(name, Kind::level, k, {value});
  if (line.size() > 0)
    add("the profile of " + field.name, Kind::level, k, line.values(measures, state.levels[0]));
}

void PassObserver::read_accounts(std::size_t k, const State &state) {
  const Field &field = dae.fields()[k];
  const std::string start_of_flows = output_name(field.name, "flow_");
  for (const auto &[name, value] : account_columns(dae, k, state.gains[0], state.flows))
    add(name, name.rfind(start_of_flows, 0) == 0 ? Kind::flow : Kind::gain, k, {value});
  for (std::size_t account = dae.first_account(k); account < dae.first_account(k + 1); ++account) {
    reaches[k].flow = std::fmax(reaches[k].flow, std::abs(state.flows[account]));
    reaches[k].gain = std::fmax(reaches[k].gain, std::abs(state.gains[0][account]));
  }

  const Vector clashes = find_clashes(field, state.seen_time, 1e-6 * range_of(k));
  for (const BoundaryPart &part : field.parts)
    if (part.dirichlet && cells.conductance(k) > 0 &&
        holds_on_any_rank(
            std::any_of(part.dirichlet->of_residual.begin(), part.dirichlet->of_residual.end(),
                        [&](const auto &entry) { return clashes.begin()[entry.first] != 0; }),
            field.nodes().comm))
      for (const char *kind : {"flow_", "gain_"})
        series.at(output_name(field.name, kind + part.name)).number.has_limit = false;
}

void PassObserver::read_quantities(const State &state) {
  const Columns columns = measure_quantities(discretization, state.seen_time, state.levels[0]);
  for (std::size_t k = 0; k < columns.size(); ++k) {
    double gross = 0;
    for (const std::shared_ptr<Load> &load : discretization.quantities()[k].loads)
      gross += sum_of_sizes(load->values(), load->weighted_mass()->weights());
    Number &number = add(columns[k].first, Kind::quantity, 0, {columns[k].second});
    number.others = std::max(number.others, gross);
  }
}

double PassObserver::noise_of(std::size_t field) const {
  const Reach &reach = reaches[field];
  return 1e-11 * std::max(-reach.low, reach.high) + 1e-10 * dae.inherited_magnitudes()[field] +
         2 * dae.solver().tolerance * std::max(reach.travel, reach.high - reach.low);
}

bool PassObserver::is_uniform(std::size_t field) const {
  const Reach &reach = reaches[field];
  return reach.high - reach.low <=
         std::min(100 * noise_of(field), 1e-5 * std::max({-reach.low, reach.high, reach.travel}));
}

/// A field that has none goes by its size.
double PassObserver::range_of(std::size_t field) const {
  const Reach &reach = reaches[field];
  return is_uniform(field) ? std::max({-reach.low, reach.high, reach.travel})
                           : reach.high - reach.low;
}

std::vector<Indicators::Scale> PassObserver::scales() const {
  std::vector<Indicators::Scale> all;
  for (std::size_t k = 0; k < reaches.size(); ++k)
    all.push_back({std::max(range_of(k), 100 * noise_of(k)), reaches[k].energy});
  return all;
}

double PassObserver::bounded_share() const {
  double share = 0;
  for (std::size_t k = 0; k < reaches.size(); ++k)
    if (reaches[k].bounded > noise_of(k))
      share = std::max(share, reaches[k].bounded / range_of(k));
  return share;
}

Results PassObserver::results() const {
  Results all{times, {}};
  for (const auto &[name, one] : series) {
    Number &number = all.numbers.emplace_back(one.number);
    number.values.resize(times.size());
    const Interval span = span_of(number);
    const double range = range_of(one.field);
    const Reach &reach = reaches[one.field];
    const double content = range * series.at(total_name(dae.fields()[one.field].name)).number.unit;
    const bool is_level = one.kind == Kind::level || one.kind == Kind::total;
    number.scale = is_level ? std::max(range, span.width()) : span.largest_size();
    number.noise = is_level ? noise_of(one.field) : 0;
    if (one.kind == Kind::gain)
      number.others = std::max(reach.gain, content);
    if (one.kind == Kind::flow)
      number.others =
          std::max({reach.flow, range > 0 ? reach.energy / range : 0,
                    time.is_steady() ? 0 : 1e-5 * content / time.duration(),
                    (is_uniform(one.field) ? 1 : 1e-5) * range * cells.conductance(one.field)});
  }
  return all;
}

} // namespace bulksurf
