#include <bulksurf/adaptivity/pass_observer.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/diagnostics/quantities.h>
#include <bulksurf/output/columns.h>
#include <bulksurf/stepping/time_grid.h>

namespace bulksurf {
namespace {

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
                           std::vector<Indicators::Scale> known, const Json &stored)
    : discretization(discretization), dae(discretization.dae()), time(time), probes(probes),
      line(line), known(std::move(known)),
      cells(dae, joined(probes.points(), line.points()),
            stored.is_null() ? stored : stored.at("indicators")),
      last_time(time.start) {
  this->known.resize(dae.fields().size());
  for (const Interval &range : discretization.initial_state().ranges)
    reaches.push_back({range.low, range.high});
  if (stored.is_null())
    return;
  const nlohmann::json kept = with_nans(stored.at("numbers"));
  kept.at("reaches").get_to(reaches);
  kept.at("times").get_to(times);
  kept.at("series").get_to(series);
  last_time = kept.at("last_time");
  unseen_share = kept.at("unseen_share");
}

Json PassObserver::to_json() const {
  const nlohmann::json numbers{{"reaches", reaches},
                               {"times", times},
                               {"series", series},
                               {"last_time", last_time},
                               {"unseen_share", unseen_share}};
  return {{"numbers", numbers}, {"indicators", cells.to_json()}};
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
  if (!is_due && unseen_share < least_share)
    return;
  std::vector<Indicators::Scale> largest = scales();
  for (std::size_t k = 0; k < largest.size(); ++k)
    largest[k] = {std::max(largest[k].range, known[k].range),
                  std::max(largest[k].energy, known[k].energy)};
  const Amounts energies =
      cells.observe(state.levels[0], largest, std::exchange(unseen_share, 0), is_due);
  for (std::size_t k = 0; k < reaches.size() && is_due; ++k)
    reaches[k].energy = std::max(reaches[k].energy, energies[k]);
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
