#include <bulksurf/adaptivity/data_defects.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/expressions/separation.h>
#include <bulksurf/expressions/switches.h>
#include <bulksurf/resolution/adaptive_integral.h>
#include <bulksurf/setup/make_field.h>
#include <bulksurf/spaces/bounds.h>

#include <numeric>

namespace bulksurf {
namespace {

/// The extreme of its nodal values that is nearer on the whole, or 300 K would hide a hot spot.
double background_of(const Expression &expression, const Nodes &nodes) {
  Vector values = nodes.zero;
  NodalFunction({expression, ""}, nodes).evaluate(values, 0);
  const Interval range{min_of(values), max_of(values)};
  const double mean = sum_of(values) / static_cast<double>(values.size());
  if (!std::isfinite(mean))
    return 0;
  return mean - range.low <= range.high - mean ? range.low : range.high;
}

} // namespace

DataDefects::DataDefects(const Parameters &parameters, const TimeParameters &time,
                         const std::shared_ptr<const Domain> &bulk)
    : places(bulk, parameters.solver, 1, false), period{time.is_steady() ? time.end : time.start,
                                                        time.end} {
  const auto choose_rule = [&](bool is_immobile) {
    const SourceRule rule =
        is_immobile ? parameters.solver.sources_of_immobile : parameters.solver.sources;
    of_sources = rule == SourceRule::nodal ? Kind::nodal : Kind::integrated;
  };
  ProblemParameters problem = parameters.problem;
  const Layout layout = resolve_names(problem, bulk->outline());
  typical = typical_values(problem, bulk->outline(), time.start);
  for (std::size_t k = 0; k < problem.species.size(); ++k) {
    const SpeciesParameters &species = problem.species[k];
    const SpeciesLayout &own = layout.species[k];
    const auto home = [&] { return places.at(own.place); };
    choose_rule(species.is_immobile());
    add_equation(species.own, home);
    if (species.surface)
      add_equation(*species.surface, [&] { return places.around(*home(), own.surface); });
    for (std::size_t i = 0; i < species.conditions.size(); ++i) {
      const auto part = [&] { return places.around(*home(), own.conditions[i]); };
      if (species.conditions[i].is_dirichlet)
        add(species.conditions[i].value, part, Kind::nodal);
      else
        add_rate(species.conditions[i].value, part);
    }
  }
  for (std::size_t k = 0; k < problem.reactions.size(); ++k) {
    choose_rule(problem.feeds_immobile(problem.reactions[k].factors));
    add_rate(problem.reactions[k].rate, [&] { return places.at(layout.reactions[k]); });
  }
  choose_rule(false);
  for (std::size_t k = 0; k < problem.quantities.size(); ++k)
    add_rate(problem.quantities[k].rate, [&] { return places.at(layout.quantities[k]); });
}

void DataDefects::add(const Formula &formula, const LazyDomain &domain, Kind kind) {
  if (coordinates_of(formula.expression) != 0 && !formula.expression.depends_on("random") &&
      !domain()->is_point() && domain()->nodes().zero.size() > 0)
    data.push_back({formula, domain(), kind});
}

/// Where the place cannot be parted from the fields, it is tried for two uniform values.
void DataDefects::add_rate(const Formula &rate, const LazyDomain &domain) {
  for (const Product &term : separate(rate.expression)) {
    add({term.place, rate.origin}, domain, of_sources);
    for (const double shift : {0, 1}) {
      Scope values;
      for (const std::string &field : fields_in(term.rest))
        values[field] = typical.at(field) + shift;
      add({term.rest.substitute(values), rate.origin}, domain, Kind::nodal);
    }
  }
}

void DataDefects::add_equation(const EquationParameters &equation, const LazyDomain &domain) {
  add_rate(equation.source, domain);
  if (const std::optional<Formula> &value = equation.initial_value)
    add({value->expression.substitute({{"t", period.low}}), value->origin}, domain, of_sources);
  const EquationParameters frozen = equation.with_coefficients_at(typical);
  const Expression &capacity = frozen.capacity.expression;
  const std::vector<Formula> coefficients = frozen.coefficients();
  for (std::size_t k = 0; k < coefficients.size(); ++k) {
    const Expression &value = coefficients[k].expression;
    add(coefficients[k], domain, value == capacity ? Kind::capacity : Kind::coefficient);
    // One that vanishes, as on an axis of symmetry, has no finite resistance.
    if (k < (equation.tensor ? 3 : 1) &&
        IntervalEvaluator(value)({bounding_box(places.whole().nodes()), period, {0, HUGE_VAL}, {}})
                .values.low > 0)
      add({1 / value, coefficients[k].origin}, domain, Kind::resistance);
  }
}

DataDefects::Defect DataDefects::defect_at(const Datum &datum, double t) const {
  const bool is_nodal = datum.kind == Kind::integrated || datum.kind == Kind::nodal;
  Expression value = datum.formula.expression.substitute({{"t", t}});
  if (is_nodal)
    value = value - background_of(value, datum.domain->nodes());
  // A layer that cuts a cell resists only as the cell's mean diffusivity does.
  const bool is_mixed = datum.kind == Kind::resistance && jumps_in_space(value);

  CubeCells cells = datum.domain->cells();
  AdaptiveIntegral integral(cells, value, std::nullopt);
  const AdaptiveIntegral::Result exact = integral.integrate(t, 3e-3);
  const std::vector<double> amounts = integral.amounts_of_cells();
  const BoxRule rule = cells.tensor_rule(LineRule::gauss(cells.degree() + 1));
  const std::vector<double> shapes = cells.shapes_at(rule);
  PointFunction function({value});

  Defect defect{std::vector<double>(places.whole().cells().size())};
  std::valarray<double> sums(3);
  std::vector<Position> points;
  std::vector<double> measures, samples;
  for (std::size_t cell = 0; cell < cells.size() && std::isfinite(exact.magnitude); ++cell) {
    cells.select(cell);
    cells.map(rule, points, measures);
    samples.clear();
    for (const Position &point : is_nodal ? cells.node_positions() : points)
      samples.push_back(*function(point, cells.material()));
    double sum = 0;
    for (std::size_t q = 0; q < measures.size(); ++q)
      sum += measures[q] * (is_nodal   ? std::inner_product(samples.begin(), samples.end(),
                                                            &shapes[q * samples.size()], 0.0)
                            : is_mixed ? 1 / samples[q]
                                       : samples[q]);
    const double size = std::reduce(measures.begin(), measures.end());
    const double miss = std::abs((is_mixed ? size * size / sum : sum) - amounts[cell]);
    const double lack = std::isfinite(miss) ? miss : std::abs(amounts[cell]);
    const auto [low, high] = std::minmax_element(samples.begin(), samples.end());
    defect.of_cells[datum.domain->cell_in_whole(cell)] += lack;
    sums += {lack, lack > size * (*high - *low) ? lack : 0,
             std::abs(amounts[cell] - exact.amount * size / integral.rough_volume())};
  }
  sums = sum_over_ranks(sums, cells.nodes().comm);
  return {std::move(defect.of_cells), sums[0], sums[1],
          std::isfinite(exact.magnitude) ? exact.magnitude : 0, sums[2]};
}

/// One that moves is looked at at times that no period of it can be in step with.
DataDefects::Defect DataDefects::defect_of(const Datum &datum) const {
  constexpr unsigned int looks = 8;
  const double golden = (std::sqrt(5.0) - 1) / 2;
  Defect all = defect_at(datum, period.high);
  for (unsigned int k = 1;
       k < looks && period.width() > 0 && datum.formula.expression.depends_on("t"); ++k) {
    const Defect one = defect_at(datum, period.low + period.width() * std::fmod(k * golden, 1));
    std::transform(all.of_cells.begin(), all.of_cells.end(), one.of_cells.begin(),
                   all.of_cells.begin(), std::plus<>());
    for (const auto sum : {&Defect::whole, &Defect::unseen, &Defect::magnitude, &Defect::variation})
      all.*sum += one.*sum;
  }
  return all;
}

std::vector<bool> DataDefects::find_narrow_features(bool with_moving) {
  constexpr double misplaced = 0.25, of_the_worst = 0.1;
  const Nodes &nodes = places.whole().nodes();
  std::vector<bool> found(places.whole().cells().size());
  for (const Datum &datum : data) {
    if (!with_moving && datum.formula.expression.depends_on("t"))
      continue;
    const Defect defect = defect_of(datum);
    if (!(defect.whole > misplaced * defect.variation + 2e-3 * defect.magnitude))
      continue;
    const double worst = dealii::Utilities::MPI::max(
        std::accumulate(defect.of_cells.begin(), defect.of_cells.end(), 0.0,
                        [](double a, double b) { return std::max(a, b); }),
        nodes.comm);
    for (std::size_t cell = 0; cell < found.size(); ++cell)
      found[cell] = found[cell] || defect.of_cells[cell] > of_the_worst * worst;
  }
  return found;
}

DataDefects::Shares DataDefects::measure(const DataWarnings &warnings, double negligible,
                                         double weight_of_capacity,
                                         std::set<std::size_t> &resolved) {
  Shares shares{std::vector<double>(places.whole().cells().size()), 0, ""};
  for (std::size_t k = 0; k < data.size(); ++k) {
    const Datum &datum = data[k];
    if (warnings.count(datum.formula.origin) == 0 &&
        (datum.kind == Kind::integrated || resolved.count(k) != 0))
      continue;
    const Defect defect = defect_of(datum);
    if (datum.kind != Kind::capacity && defect.whole <= negligible * defect.magnitude)
      resolved.insert(k);
    if (defect.magnitude == 0)
      continue;
    for (std::size_t cell = 0; cell < shares.of_cells.size(); ++cell)
      shares.of_cells[cell] += (datum.kind == Kind::capacity ? weight_of_capacity : 1) *
                               defect.of_cells[cell] / defect.magnitude;
    double &largest = datum.kind == Kind::capacity ? shares.of_capacity : shares.largest;
    largest = std::max(largest, defect.whole / defect.magnitude);
    if (defect.unseen > shares.unseen * defect.magnitude) {
      shares.unseen = defect.unseen / defect.magnitude;
      shares.origin_of_unseen = datum.formula.origin;
    }
  }
  return shares;
}

} // namespace bulksurf
