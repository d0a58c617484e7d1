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
      target(parameters.accuracy.target), next(plan), shares(observer.indicators().shares()) {
  next.results = failure ? Results() : observer.results();
  double weight_of_capacity = 1;
  for (const Number &number : next.results.numbers)
    weight_of_capacity = std::max(weight_of_capacity, weight_of_unit(number));
  const DataWarnings &warnings = discretization.data_warnings();
  const DataDefects::Shares of_data =
      DataDefects(parameters, run.time, bulk.shared_from_this())
          .measure(warnings, target / 3, weight_of_capacity, next.resolved_data);
  Amounts sums(2);
  unsigned int deepest = 0;
  for (unsigned int cell = 0; cell < shares.size(); ++cell) {
    shares[cell] = std::fmin(shares[cell] + of_data.of_cells[cell], 1e10);
    sums += {shares[cell], bulk.depth(cell) >= most_depth() ? shares[cell] : 0};
    deepest = std::max(deepest, bulk.depth(cell));
  }
  sums = sum_over_ranks(sums, bulk.nodes().comm);
  deepest = dealii::Utilities::MPI::max(deepest, bulk.nodes().comm);
  next.indicated = sums[0];
  of_finest = sums[1];
  next.scales = observer.scales();
  if (failure)
    next.failures.push_back(*failure);

  Estimates::Step step;
  step.reduction = next.indicated < plan.indicated ? next.indicated / plan.indicated : 1;
  next.of_faces = error_of_faces(bulk);
  step.reduction_of_faces = plan.of_faces > 0 ? next.of_faces / plan.of_faces : 1;
  step.is_finer_everywhere = plan.is_finer_everywhere;
  step.raises_degree = plan.settings.degree > plan.last_settings.degree;
  step.is_deep = deepest >= deep_levels * bulk.division().per_level();
  if (parameters.accuracy.has_chosen_tolerance && !run.time.has_fixed_steps())
    step.of_steps = 3 * run.time.tolerance;
  step.of_data = of_data.largest / 4; // much of it cancels, or lies where little flows
  step.of_capacity = of_data.of_capacity;
  next.estimates.update(plan.results, next.results, step);
  const bool is_stalled = next.indicated < target / 10 && !plan.estimates.empty() &&
                          estimates().worst_share() > 0.8 * plan.estimates.worst_share();
  next.stalls = is_stalled ? plan.stalls + 1 : 0;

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
  else if (of_finest > target && estimates().without_limit().empty())
    doubt = "the solution is singular beyond the finest cells that there can be";
}

unsigned int PassPlanner::most_depth() const {
  const unsigned int levels = most_levels(bulk.outline().dim);
  return (levels - std::min(run.mesh.refinements, levels - 1)) * bulk.division().per_level();
}

std::string PassPlanner::shortfall() const {
  const std::string names = estimates().list_above(target);
  return names.empty() ? doubt : "these numbers have not settled: " + names;
}

std::string PassPlanner::dead_end() const {
  constexpr unsigned int most_stalls = 5;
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
  PassSettings &settings = result.settings;
  const bool tightens = !parameters.accuracy.has_chosen_tolerance && !run.time.has_fixed_steps();
  // While the mesh is far off, better steps would only cost time.
  double tightening = estimates().worst_share() < far * target || next.stalls > 0 ? 0.5 : 1;

  result.is_finer_everywhere = true;
  if (settings.degree < final_degree(parameters, run) &&
      (!advice.has_sharp_front || parameters.accuracy.has_chosen_degree))
    ++settings.degree;
  else if (plan.records.empty())
    settings.depths =
        divided(bulk, std::vector<unsigned int>(shares.size(), bulk.division().per_level()));
  else if (tightens && run.time.has_automatic_steps() && doubt.empty() && next.stalls < 2 &&
           next.indicated < negligible * target && estimates().of_shape() < target / 30)
    tightening = 0.1; // the solution is all but uniform, so the steps are the cause
  else {
    settings.depths = refine_by_shares(bulk, shares, unexplained(), most_depth());
    result.is_finer_everywhere = false;
  }
  if (tightens)
    settings.tolerance = std::max(tightening * settings.tolerance, time_tolerances().lowest);
  return result;
}

/// A thin sheet takes ever more cells, and as a rule needs none, so the growth is bounded. The
/// passes keep some levels, in which they can tell that a peak has no limit.
std::shared_ptr<const Domain> resolve_spots(const Parameters &parameters, const Case &run,
                                            const CoarseMesh &coarse, Depths &depths,
                                            MPI_Comm comm) {
  constexpr double few_cells = 500;
  const auto make = [&] {
    CoarseMesh mesh = coarse;
    mesh.depths = depths;
    return make_bulk(std::move(mesh), run.mesh.refinements, run.mesh.degree, comm);
  };
  std::shared_ptr<const Domain> bulk = make();
  const Division division = bulk->division();
  for (unsigned int level = run.mesh.refinements; level + 8 < most_levels(division.dim); ++level) {
    const std::vector<bool> is_narrow =
        DataDefects(parameters, run.time, bulk).find_narrow_features();
    std::vector<unsigned int> divisions;
    divisions.reserve(is_narrow.size());
    for (const bool marked : is_narrow)
      divisions.push_back(marked ? division.per_level() : 0);
    const double count = dealii::Utilities::MPI::sum<double>(
        std::count(is_narrow.begin(), is_narrow.end(), true), comm);
    if (count == 0 || std::ldexp(count, division.dim) > few_cells)
      break;
    depths = divided(*bulk, divisions);
    bulk = make();
  }
  return bulk;
}

} // namespace bulksurf
