#include <bulksurf/adaptivity/data_defects.h>
#include <bulksurf/adaptivity/marking.h>
#include <bulksurf/adaptivity/pass_planner.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/base/text.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

/// A number that still grows with cells so many halvings below the given ones has no limit.
constexpr unsigned int deep_levels = 12;

double error_of_faces(const Domain &bulk) {
  const double power = 2.0 * bulk.cells().degree() + bulk.outline().dim - 1;
  double sum = 0;
  for (const PatchFace &face : bulk.faces())
    sum += std::exp2(-power * bulk.depth(face.cell) / bulk.division().per_level());
  return dealii::Utilities::MPI::sum(sum, bulk.nodes().comm);
}

} // namespace

PassPlanner::PassPlanner(const Parameters &parameters, const Case &run, const PassPlan &plan,
                         Discretization &discretization, const PassObserver &observer,
                         std::optional<double> failure)
    : parameters(parameters), run(run), plan(plan), bulk(discretization.bulk()),
      target(parameters.accuracy.target), next(plan),
      shares(plan.settings.following.is_on() ? std::vector<double>(bulk.cells().size())
                                             : observer.indicators().shares()),
      course(observer.course()), demand_of_one_mesh(demand_of(bulk, shares)) {
  next.results = failure ? Results() : observer.results();
  double weight_of_capacity = 1;
  for (const Number &number : next.results.numbers)
    weight_of_capacity = std::max(weight_of_capacity, weight_of_unit(number));
  const DataWarnings &warnings = discretization.data_warnings();
  const DataDefects::Shares of_data =
      DataDefects(parameters, run.time, bulk.shared_from_this())
          .measure(warnings, target / 3, weight_of_capacity, next.resolved_data);
  Amounts sums(2);
  for (unsigned int cell = 0; cell < shares.size(); ++cell) {
    shares[cell] = std::fmin(shares[cell] + of_data.of_cells[cell], 1e10);
    sums += {shares[cell], bulk.depth(cell) >= most_depth_of(bulk) ? shares[cell] : 0};
  }
  sums = sum_over_ranks(sums, bulk.nodes().comm);
  if (plan.settings.following.is_on())
    sums += {course.indicated, course.of_finest};
  next.indicated = sums[0];
  of_finest = sums[1];
  next.of_solution = course.indicated;
  // The cells of a front are all alike, so a lower threshold may leave them as they were, but not
  // twice.
  next.was_no_finer = plan.settings.following.is_on() && !plan.was_no_finer &&
                      course.indicated > 0.6 * plan.of_solution;
  next.scales = observer.scales();
  if (failure)
    next.failures.push_back(*failure);

  Estimates::Step step;
  step.reduction = next.indicated < plan.indicated ? next.indicated / plan.indicated : 1;
  next.of_faces = error_of_faces(bulk);
  step.reduction_of_faces = plan.of_faces > 0 ? next.of_faces / plan.of_faces : 1;
  step.is_finer_everywhere = plan.is_finer_everywhere;
  step.raises_degree = plan.settings.degree > plan.last_settings.degree;
  step.is_deep = course.deepest >= deep_levels * bulk.division().per_level();
  if (parameters.accuracy.has_chosen_tolerance && !run.time.has_fixed_steps())
    step.of_steps = 3 * run.time.tolerance;
  step.of_data = of_data.largest / 4; // much of it cancels, or lies where little flows
  step.of_capacity = of_data.of_capacity;
  next.estimates.update(plan.results, next.results, step);
  const bool is_stalled = next.indicated < target / 10 && !plan.estimates.empty() &&
                          estimates().worst_share() > 0.8 * plan.estimates.worst_share();
  next.stalls = is_stalled ? plan.stalls + 1 : 0;

  lacks_data = of_data.unseen > target / 3 || !warnings.empty();
  if (estimates().empty())
    doubt = "no two passes have been compared";
  else if (of_data.unseen > target / 3)
    doubt = "the mesh does not resolve " + of_data.origin_of_unseen;
  else if (!warnings.empty())
    doubt = warnings.begin()->second;
  else if (observer.bounded_share() > target && next.indicated > target / 10)
    doubt = "the mesh does not resolve a front, beside which a species dips below 0";
  else if (plan.estimates.empty() && next.indicated > target)
    doubt = "the mesh does not resolve the solution, though two passes agree";
  else if (next.was_no_finer)
    doubt = "the last pass was no finer than the one before";
  else if (of_finest > target && estimates().without_limit().empty())
    doubt = "the solution is singular beyond the finest cells that there can be";
}

std::string PassPlanner::shortfall() const {
  const std::string names = estimates().list_above(target);
  return names.empty() ? doubt : "these numbers have not settled: " + names;
}

std::string PassPlanner::dead_end() const {
  constexpr unsigned int most_stalls = 5;
  if (course.is_cramped)
    return "the mesh that follows the solution would outgrow Mesh/Most unknowns or the memory";
  if (next.stalls >= most_stalls)
    return "finer passes come no nearer to each other, although they resolve the solution. It may "
           "be chaotic, or unstable; a shorter run or Accuracy = report still tells something";
  if (of_finest > target && of_finest > next.indicated / 2 && estimates().without_limit().empty())
    return "the cells cannot be made any smaller";
  return "";
}

bool PassPlanner::repeats_a_failure() const {
  constexpr std::size_t most_failures = 4;
  const std::vector<double> &times = next.failures;
  const bool follows_one = times.size() > 1 && plan.results.times.empty();
  return times.size() >= most_failures ||
         (follows_one && std::abs(times.back() - times[times.size() - 2]) <=
                             0.1 * (times.back() - run.time.start));
}

/// The indicators go by a field's range, and so miss the error of a faint flow through a far wall.
double PassPlanner::unexplained() const {
  return std::clamp(0.003 * estimates().worst_share() / (next.indicated + 1e-30), 0.05, 2.0);
}

PassPlan PassPlanner::plan_next(const Advice &advice) const {
  constexpr double far = 8, negligible = 1e-4; // times the accuracy
  PassPlan result = next;
  result.last_settings = plan.settings;
  result.advice = advice;
  result.advice.growth_of_traces = course.growth_of_traces;
  PassSettings &settings = result.settings;
  const bool tightens = !parameters.accuracy.has_chosen_tolerance && !run.time.has_fixed_steps();
  // While the mesh is far off, better steps would only cost time. Errors that build up, as in the
  // place of a front, are far above the indicators, and those of the steps then fall too slowly.
  const double worst = estimates().worst_share();
  double tightening = worst < far * target || next.stalls > 0 || next.indicated < target ? 0.5 : 1;
  const bool has_front = settings.following.is_on() || course.growth_of_traces > 0;
  if (has_front && next.indicated < target && worst > 30 * next.indicated)
    tightening = 0.25;

  bool refines_locally = false;
  if (settings.degree < final_degree(parameters, run) &&
      (!advice.has_sharp_front || parameters.accuracy.has_chosen_degree))
    ++settings.degree;
  else if (plan.records.empty())
    settings.depths =
        divided(bulk, std::vector<unsigned int>(shares.size(), bulk.division().per_level()));
  else if (tightens && run.time.has_automatic_steps() && doubt.empty() && next.stalls < 2 &&
           next.indicated < negligible * target && estimates().worst_of_unit() < target / 30)
    tightening = 0.1; // the solution is all but uniform, so the steps are the cause
  else
    refines_locally = true;
  result.is_finer_everywhere = !refines_locally;

  if (!settings.following.is_on() && pays_to_follow(settings))
    begin_to_follow(settings);
  else if (refines_locally && (!settings.following.is_on() || needs_finer_floor()))
    settings.depths = refine_by_shares(bulk, shares, unexplained(), most_depth_of(bulk));
  if (settings.following.is_on())
    follow_closer(settings);
  if (tightens)
    settings.tolerance = std::max(tightening * settings.tolerance, time_tolerances().lowest);
  return result;
}

/// For the same error, the cells go by the demand to this power.
double PassPlanner::power_of_demand() const {
  return power_of_shares(bulk) / (power_of_shares(bulk) - bulk.outline().dim);
}

/// Margins and changes take much of the gain, and on a small mesh all of it. A layer that only
/// widens gains nothing, as most steps come while it is thin.
bool PassPlanner::pays_to_follow(const PassSettings &settings) const {
  constexpr double least_gain = 4, few_unknowns = 10000;
  const auto gain_over = [&](double demand) {
    return std::pow(demand_of_one_mesh / demand, power_of_demand());
  };
  const double growth = settings.degree > plan.settings.degree ? std::exp2(bulk.outline().dim) : 2;
  return run.time.has_automatic_steps() && !next.results.times.empty() &&
         growth * course.most_unknowns > few_unknowns && gain_over(course.demand) > least_gain &&
         gain_over(course.most_demand) > least_gain / 2;
}

/// At twice the degree, a mesh with one refinement less has the same nodes as the given one.
void PassPlanner::begin_to_follow(PassSettings &settings) const {
  settings.depths.clear();
  settings.following.threshold = HUGE_VAL;
  if (!parameters.accuracy.has_chosen_refinements && run.mesh.refinements > 0 &&
      settings.degree >= 2 * run.mesh.degree)
    settings.coarsenings = 1;
}

/// Above its floor, the cells of the next pass are narrower by √2 at least. While that is cheap, it
/// goes further, but not far beyond the accuracy.
void PassPlanner::follow_closer(PassSettings &settings) const {
  constexpr double mean_share = 0.2; // of the threshold
  constexpr double surplus = 4;      // of cells, for margins and whole divisions
  const unsigned int dim = bulk.outline().dim;
  const double few_cells = 750.0 * (bulk.outline().simplex ? dim * (dim - 1) : 1); // as many nodes
  const unsigned int per_level = bulk.division().per_level();
  const double exponent = power_of_shares(bulk) / dim;
  const double cheap_cells =
      std::max(plan.settings.following.is_on() ? course.cells : 0, few_cells);
  const double cheap = std::pow(surplus * course.demand / cheap_cells, exponent);
  const double enough = std::pow(target / 2 / (mean_share * course.demand), power_of_demand());
  const double better =
      std::pow(course.indicated / 4 / (mean_share * course.demand), power_of_demand());
  Following &following = settings.following;
  following.threshold = std::min(plan.settings.following.is_on()
                                     ? following.threshold / std::exp2(power_of_shares(bulk) / 2)
                                     : better,
                                 std::max(cheap, enough));
  following.first_cells = 2 * std::max(course.cells, few_cells);
  following.most_depth = std::min(course.deepest + 2 * per_level, most_depth_of(bulk)) +
                         (settings.coarsenings - plan.settings.coarsenings) * per_level;
}

/// It answers for the data, and for all that no indicator sees.
bool PassPlanner::needs_finer_floor() const {
  return lacks_data || next.indicated - course.indicated > target / 10 ||
         estimates().worst_of_unit() > target / 10 ||
         std::ldexp(bulk.table().n_global_cells(), static_cast<int>(bulk.outline().dim)) <
             course.cells / 2;
}

/// A thin sheet takes ever more cells, and as a rule needs none, so the growth is bounded. The
/// passes keep some levels, in which they can tell that a peak has no limit.
std::shared_ptr<const Domain> resolve_spots(const Parameters &parameters, const Case &run,
                                            const MeshMaker &make_mesh, Depths &depths,
                                            bool with_moving) {
  constexpr double few_cells = 500;
  std::shared_ptr<const Domain> bulk = make_mesh(depths, {});
  const Division division = bulk->division();
  for (unsigned int level = run.mesh.refinements; level + 8 < most_levels(division.dim); ++level) {
    const std::vector<bool> is_narrow =
        DataDefects(parameters, run.time, bulk).find_narrow_features(with_moving);
    std::vector<unsigned int> divisions;
    divisions.reserve(is_narrow.size());
    for (const bool marked : is_narrow)
      divisions.push_back(marked ? division.per_level() : 0);
    const double count = dealii::Utilities::MPI::sum<double>(
        std::count(is_narrow.begin(), is_narrow.end(), true), bulk->nodes().comm);
    if (count == 0 || std::ldexp(count, division.dim) > few_cells)
      break;
    depths = divided(*bulk, divisions);
    bulk = make_mesh(depths, {});
  }
  return bulk;
}

} // namespace bulksurf
