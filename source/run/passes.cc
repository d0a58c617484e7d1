#include <bulksurf/base/collective.h>
#include <bulksurf/base/stop_signals.h>
#include <bulksurf/base/text.h>
#include <bulksurf/output/output_directory.h>
#include <bulksurf/output/progress.h>
#include <bulksurf/output/summary.h>
#include <bulksurf/run/companion.h>
#include <bulksurf/run/interruptions.h>
#include <bulksurf/run/passes.h>
#include <bulksurf/run/report.h>
#include <bulksurf/run/sizing.h>

#include <boost/scope_exit.hpp>
#include <fmt/format.h>

namespace bulksurf {

Passes::Passes(const Job &job, const Case &run, Path directory, double started,
               std::shared_ptr<Discretization> given)
    : job(job), accuracy(job.parameters.accuracy), given_case(run), directory(std::move(directory)),
      started(started), pass_started(started),
      is_planned(accuracy.mode != AccuracyParameters::Mode::off), on_mesh(std::move(given)) {
  plan.settings = first_settings(job.parameters, run);
  plan.advice.way = accuracy.refines() ? Way::test : Way::follow;
  if (job.resume)
    read_plan();
}

/// A stored run goes on with the mesh that it has, whatever the Accuracy has become.
void Passes::read_plan() {
  const Json record = Json::parse(
      text_from_root(job.comm, [&] { return to_text(Checkpoints::newest_record(directory), -1); }));
  if (record.is_null())
    return;
  const std::vector<std::string> changed =
      changed_parameters(record.at("parameters"), solution_parameters(job.parameters));
  const bool has_other_data = changes_the_data(changed);
  if (record.value("plan", Json()).is_null()) {
    if (std::exchange(is_planned, false))
      job.log.item("Notice", "the stored run has no Accuracy, so it goes on without estimates");
    plan.settings = {{}, given_case.mesh.degree, given_case.time.tolerance};
  } else if (record.contains("pass") || !has_other_data) { // or else nothing is lost by a new start
    plan = with_nans(record.at("plan"));
    if (std::count(changed.begin(), changed.end(), "Mesh/Element degree") != 0)
      plan.settings.degree = given_case.mesh.degree; // for the checkpoint to refuse, if it differs
    plan.is_patched = plan.is_patched || has_other_data;
    if (accuracy.has_chosen_tolerance)
      plan.settings.tolerance = given_case.time.tolerance;
    has_stored_plan = is_planned = true;
  }
}

MeshMaker Passes::meshes_of(const Case &run) const {
  return [this, refinements = run.mesh.refinements,
          degree = run.mesh.degree](const Depths &depths, const SizeTest &is_too_large) {
    CoarseMesh mesh = *coarse;
    mesh.depths = depths;
    mesh.is_too_large = is_too_large;
    const Outline &outline = mesh.outline;
    if (!depths.empty() && Division{outline.dim, outline.simplex}.count_roots(depths) !=
                               predict_size(outline, refinements, 1).cells)
      throw InputError("cannot resume from " + directory.string() + ": it is for another mesh");
    return make_bulk(std::move(mesh), refinements, degree, job.comm);
  };
}

bool Passes::set_up() {
  const Case first = plan.settings.applied_to(given_case);
  if (is_planned && (accuracy.refines() || has_stored_plan))
    on_mesh.reset();
  const bool is_complete = set_up_unless_stopped([&] {
    if (!is_planned && !on_mesh)
      on_mesh = std::make_shared<Discretization>(job.parameters, first.mesh,
                                                 load_fitting_mesh(job, first), job.comm);
    if (!is_planned)
      return;
    coarse = load_fitting_mesh(job, given_case);
    if (accuracy.mode != AccuracyParameters::Mode::off)
      plan.second_unknowns = require_second_pass(job, given_case, *coarse);
    if (!on_mesh)
      on_mesh = std::make_shared<Discretization>(
          job.parameters,
          accuracy.refines() && !has_stored_plan
              ? resolve_spots(job.parameters, first, meshes_of(first), plan.settings.depths, true)
              : meshes_of(first)(plan.settings.depths, {}));
  });
  if (!is_complete)
    return false;
  if (!job.parameters.study.is_study)
    report_mesh(job.log, given_case.mesh, on_mesh->facts());
  if (is_planned && !coarse->outline.facets.empty())
    job.log.item("Notice", coarse->outline.facets);
  if (!has_stored_plan)
    plan.h = on_mesh->facts().h;
  else if (accuracy.refines())
    job.log.item("Resumed", fmt::format("in pass {}", plan.records.size() + 1));
  current.emplace(job, on_mesh, first, directory, pass_started, is_planned ? &plan : nullptr,
                  meshes_of(first));
  return true;
}

void Passes::run() {
  BOOST_SCOPE_EXIT_ALL(&) {
    job.log.mute({});
  };
  try {
    records = plan.records;
    if (has_stored_plan && !current->is_resumed())
      on_root(job.comm, [&] { remove_results(directory, true); });
    if (is_planned && accuracy.refines() && !plan.is_patched)
      run_passes();
    else
      simulate();
    if (plan.is_patched && accuracy.mode != AccuracyParameters::Mode::off)
      warnings.emplace_back("the errors are not estimated, since the run was resumed with other "
                            "data, and so cannot be repeated on a finer mesh");
    else if (is_planned && accuracy.mode == AccuracyParameters::Mode::report && stop_reason.empty())
      report();
  } catch (const std::runtime_error &error) {
    failure = error.what();
    summarize();
    write_failure(job.comm, directory, outcome);
    job.log.mute({});
    repeat_warnings(job.log, outcome);
    throw;
  }
  summarize();
  on_root(job.comm, [&] {
    write_summary(directory, outcome);
    if (stop_reason.empty() && !job.expects_checkpoints())
      remove_companion(directory);
  });
}

void Passes::simulate() {
  BOOST_SCOPE_EXIT_ALL(&) {
    outcome = current->summary();
  };
  current->run(is_planned && accuracy.refines() ? fmt::format("pass {}, ", records.size() + 1)
                                                : "");
  stop_reason = current->reason_to_stop();
}

/// Returns the time at which it has failed, if it has. A coarse mesh may be the cause.
std::optional<double> Passes::try_pass() {
  try {
    simulate();
    return std::nullopt;
  } catch (const SolverError &error) {
    error_of_pass = error.what();
    return current->time_reached();
  }
}

void Passes::log_pass(const PassRecord &record, const std::string &finding) {
  records.push_back(record);
  const unsigned int meshes = current->pass().course().changes + 1;
  job.log.item(
      fmt::format("Pass {}", records.size()),
      fmt::format("{}{} unknowns of degree {}{}, {}{}{}", meshes > 1 ? "up to " : "",
                  record.unknowns, record.degree,
                  meshes > 1 ? fmt::format(" on {} meshes", meshes) : "",
                  given_case.time.is_steady() ? "" : fmt::format("{} steps, ", record.steps),
                  format_duration(record.seconds), finding.empty() ? "" : "; " + finding));
}

/// Warnings wait for the end, as only those of the last pass count.
void Passes::run_passes() {
  for (job.log.mute({"Warning"});; job.log.mute({"Warning", "Notice"})) {
    const std::optional<double> failed_at = try_pass();
    if (!stop_reason.empty())
      return;
    const PassPlanner planner(job.parameters, given_case, plan, *on_mesh, current->pass(),
                              failed_at);
    if (failed_at && planner.repeats_a_failure())
      throw SolverError(error_of_pass);
    Estimates estimates = planner.estimates();
    PassRecord record = record_of(outcome);
    if (!estimates.empty())
      record.worst_estimate = estimates.worst_share();
    const std::vector<std::string> worst = estimates.above(0);
    log_pass(record, failed_at       ? "it fails, perhaps for its mesh: " + error_of_pass
                     : worst.empty() ? ""
                                     : "the worst estimate is that of " + worst.front());
    if (!planner.is_settled() && begin_next(planner))
      continue;
    if (failed_at && stop_reason.empty())
      throw SolverError(error_of_pass);
    if (planner.is_settled())
      add_errors_of_steps(estimates);
    if (stop_reason.empty())
      conclude(estimates, planner.results());
    return;
  }
}

/// Returns false if it must stop, or else sets `failure` if there is no way on.
bool Passes::begin_next(const PassPlanner &planner) {
  constexpr double many_unknowns = 5e6;
  const MeshFacts facts = discretization().facts();
  const double most = given_case.mesh.most_unknowns > 0
                          ? given_case.mesh.most_unknowns
                          : std::max(many_unknowns, 4 * plan.second_unknowns);
  const double by_limit =
      std::min<double>(most, std::numeric_limits<GlobalIndex>::max()) / facts.unknowns;
  const double by_memory =
      room_in_memory(job, plan.settings.applied_to(given_case),
                     {facts.dim, facts.simplex, 1.0 * facts.cells, 1.0 * facts.bulk_dofs,
                      1.0 * facts.surface_dofs, 1.0 * coarse->outline.n_cells});
  const auto give_up = [&](const std::string &cause) {
    failure = fmt::format("Accuracy = {:g} is not reached, as {}; {}", accuracy.target, cause,
                          planner.shortfall());
    return false;
  };
  if (!planner.dead_end().empty())
    return give_up(planner.dead_end());

  pass_started = job.clock.seconds();
  PassPlan next = planner.plan_next(current->integrator().advice());
  next.records = records;
  const Case run = next.settings.applied_to(given_case);
  Following &following = next.settings.following;
  // At a change, two meshes are in memory.
  following.most_unknowns = std::min(by_limit, by_memory / 2) * facts.unknowns;
  std::shared_ptr<const Domain> bulk =
      following.is_on() && !plan.settings.following.is_on()
          ? resolve_spots(job.parameters, run, meshes_of(run), next.settings.depths, false)
          : meshes_of(run)(next.settings.depths, {});
  const double growth = std::max(
      1.0 * bulk->nodes().zero.size() / facts.bulk_dofs,
      plan.settings.following.is_on() ? 2.0 * records.back().unknowns / facts.unknowns : 0);
  if (growth > by_limit && records.size() > 1)
    return give_up(
        fmt::format("a further pass would have more than Mesh/Most unknowns = {:.0f}", most));
  if (growth > by_memory && records.size() > 1)
    return give_up("a further pass would not fit into " + job.memory.cause);

  stop_reason = Interruptions(job).reason_to_stop_before(
      growth * outcome.at("seconds").at("setup").get<double>());
  const bool keeps_checkpoints = job.expects_checkpoints() || !stop_reason.empty();
  if (keeps_checkpoints)
    current->save_start_of(next);
  if (!stop_reason.empty())
    return false;
  current.reset();
  on_mesh.reset();
  plan = std::move(next);
  job.log.mute({"Warning", "Notice"});
  if (job.log.is_terminal())
    job.log.transient(fmt::format("pass {}", records.size() + 1));
  on_mesh = std::make_shared<Discretization>(job.parameters, std::move(bulk));
  on_root(job.comm, [&] { remove_results(directory, keeps_checkpoints); });
  current.emplace(job, on_mesh, run, directory, pass_started, &plan, meshes_of(run));
  return true;
}

/// Nothing if it has stopped or failed.
std::optional<Results> Passes::companion(Case other, const PassSettings &settings,
                                         const std::string &purpose) {
  other.time = with_better_steps(other.time, outcome.at("step"));
  job.log.mute({"Warning", "Notice", "Resumed"});
  try {
    PassPlan own;
    own.settings = settings;
    own.scales = plan.scales;
    own.h = plan.h;
    Companion run = run_companion(job, other, own, meshes_of(other), directory);
    if (stop_reason = run.reason_to_stop; stop_reason.empty()) {
      job.log.item("Estimate",
                   fmt::format("{}: {} unknowns of degree {}, {}", purpose, run.record.unknowns,
                               run.record.degree, format_duration(run.record.seconds)));
      return std::move(run.results);
    }
    current->save_checkpoint();
  } catch (const SolverError &error) {
    warnings.push_back(
        fmt::format("the errors are not known, since {} fails: {}", purpose, error.what()));
  } catch (const InputError &error) {
    warnings.push_back(
        fmt::format("the errors are not known, since {} is refused: {}", purpose, error.what()));
  }
  return std::nullopt;
}

/// Where the user has chosen the steps, no pass changes them. So the one before the last is
/// repeated with better ones. Half the step leaves half the error at order 1, and else a quarter.
void Passes::add_errors_of_steps(Estimates &estimates) {
  const TimeParameters &time = given_case.time;
  if (time.is_steady() || !(time.has_fixed_steps() || accuracy.has_chosen_tolerance))
    return;
  const bool is_first_order = time.has_fixed_steps() && current->integrator().entry().order == 1;
  if (const std::optional<Results> better =
          companion(plan.last_settings.applied_to(given_case), plan.last_settings,
                    "a run with shorter steps"))
    estimates.add(plan.results, *better, is_first_order ? 2 : 4.0 / 3);
  else
    estimates = {};
}

/// The better run leaves between nothing and half of the error.
void Passes::report() {
  const std::optional<Results> better =
      companion(second_pass(job.parameters, given_case), plan.settings, "a finer run");
  if (!better)
    return;
  Estimates estimates;
  const Results results = current->pass().results();
  estimates.add(results, *better, 1.5);
  records.push_back(record_of(outcome));
  records.back().worst_estimate = estimates.worst_share();
  if (const std::string names = estimates.list_above(accuracy.target); !names.empty())
    warnings.push_back(fmt::format("the mesh or the steps are too coarse for {}. A number for "
                                   "Accuracy refines them",
                                   names));
  conclude(estimates, results);
}

void Passes::conclude(const Estimates &estimates, const Results &results) {
  errors = estimates.of_last_row(results);
  if (const std::vector<std::string> names = estimates.without_limit(); !names.empty())
    warnings.push_back(fmt::format(
        "no limit exists for {}: each finer mesh gives more. That is so where two Dirichlet values "
        "meet, or where a source or a value sits on a point or an edge. Give it a width, or part "
        "the two values by a gap or a film coefficient",
        join(names)));
}

void Passes::summarize() {
  if (outcome.is_null())
    outcome = begin_summary(job.comm, "", "", {});
  outcome["status"] = !failure.empty() ? "failed" : (stop_reason.empty() ? "finished" : "stopped");
  outcome["message"] = failure.empty() ? stop_reason : failure;
  for (const std::string &sentence : warnings)
    outcome["warnings"].push_back(sentence);
  if (!is_planned)
    return;
  outcome["seconds"]["total"] = job.clock.seconds() - started;
  outcome["estimates"] = Json::object();
  for (const auto &[name, error] : errors)
    outcome["estimates"][name] = error;
  outcome["passes"] = nlohmann::json(records);
}

} // namespace bulksurf
