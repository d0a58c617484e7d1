#include <bulksurf/adaptivity/carry_over.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/stop_signals.h>
#include <bulksurf/base/text.h>
#include <bulksurf/output/columns.h>
#include <bulksurf/output/packed_bytes.h>
#include <bulksurf/output/progress.h>
#include <bulksurf/output/summary.h>
#include <bulksurf/run/interruptions.h>
#include <bulksurf/run/simulation.h>
#include <bulksurf/stepping/time_grid.h>

#include <fmt/format.h>

namespace bulksurf {

Simulation::Simulation(const Job &job, std::shared_ptr<Discretization> discretization,
                       const Case &run, Path directory, double started, const PassPlan *plan,
                       MeshMaker make_mesh)
    : job(job), time(run.time), directory(std::move(directory)), started(started),
      warnings(job.log, job.parameters.rules), plan(plan), make_mesh(std::move(make_mesh)),
      leg(std::make_unique<Leg>(job, time, std::move(discretization))),
      checkpoints(this->directory, leg->dae(), time.scheme) {
  leg->dae().set_ramps({}); // those of a study's last run
  if (plan != nullptr && plan->settings.following.is_on())
    least_depths = leg->discretization->bulk().tree().depths;
  const std::optional<Resumption> resumption = job.resume ? resume() : std::nullopt;
  resumed = resumption.has_value();
  if (!resumed && !least_depths.empty())
    refine_for_the_start();
  if (!resumed)
    state = first_state(leg->dae(), leg->discretization->initial_state());
  record.n_probes = leg->probes.size();
  record.largest_errors.resize(leg->dae().fields().size());
  record.parameters = solution_parameters(job.parameters);
  if (plan != nullptr)
    record.plan = nlohmann::json(*plan);
  for (const std::string &sentence : leg->discretization->warnings())
    warnings.raise(sentence);

  leg->dae().efforts() = {};
  begin_leg(resumed ? &*resumption : nullptr, nullptr);
  warnings.restore(record.warnings);
  if (resumed && record.balance.is_null())
    job.log.item("Notice",
                 "the checkpoint has no balance, so the gains and the imbalance count from here");
}

std::unique_ptr<Leg> Simulation::leg_on(std::shared_ptr<const Domain> bulk) const {
  return std::make_unique<Leg>(
      job, time, std::make_shared<Discretization>(job.parameters, std::move(bulk), true));
}

void Simulation::refine_for_the_start() {
  constexpr unsigned int most_rounds = 10;
  const Following &following = plan->settings.following;
  for (unsigned int round = 0; round < most_rounds; ++round) {
    PassObserver look(*leg->discretization, time, leg->probes, leg->profile, plan->scales,
                      following, {});
    look.observe_start(leg->discretization->initial_state().value);
    if (!look.follower()->wants_a_change())
      break;
    const double room = 2 * following.first_cells;
    Depths depths = look.follower()->depths(least_depths, false);
    if (static_cast<double>(depths.size()) > room)
      depths = look.follower()->depths(least_depths, false, 1);
    if (static_cast<double>(depths.size()) > room)
      break;
    leg = leg_on(make_mesh(depths, {}));
  }
}

void Simulation::begin_leg(const Resumption *resumption, const Balance *balance) {
  Discretization &discretization = *leg->discretization;
  const AccuracyParameters &accuracy = job.parameters.accuracy;
  checkpoints.use(leg->dae());
  RunSetup setup{time,
                 leg->dae(),
                 discretization.initial_state(),
                 leg->timetable,
                 discretization.facts().h,
                 job.parameters.output.interval,
                 job.parameters.problem.derive_sources,
                 job.log,
                 warnings};
  if (plan != nullptr) {
    setup.h = plan->h;
    setup.is_compared = true;
    setup.may_blur_fronts = accuracy.refines() && !accuracy.has_chosen_tolerance;
    setup.advice = plan->advice;
  }
  leg->steps = make_integrator(setup, state, resumption);
  if (balance != nullptr)
    leg->balance.emplace(leg->dae(), *balance);
  else
    leg->balance.emplace(leg->dae(), state, discretization.initial_state().sudden_gains,
                         record.balance);
  const std::optional<State> bounded = within_bounds();
  leg->monitor.emplace(job.parameters, job.log, discretization, time, leg->timetable,
                       bounded ? *bounded : state, record.monitor, warnings);
  if (plan != nullptr)
    leg->pass.emplace(discretization, time, leg->probes, leg->profile, plan->scales,
                      plan->settings.following, record.pass);
}

void Simulation::change_mesh(Observer &observer) {
  const double ahead =
      std::min(MeshFollower::steps_of_a_leg * state.step_length, time.end - state.time());
  Course &course = leg->pass->course();
  const bool may_join = course.steps_unjoined >= MeshFollower::steps_to_join;
  std::shared_ptr<const Domain> bulk = make_mesh(
      leg->pass->follower()->depths(least_depths, may_join), leg->pass->margin(state, ahead));
  const MeshFacts &facts = leg->discretization->facts();
  course.is_cramped = 1.0 * facts.unknowns * bulk->nodes().zero.size() / facts.bulk_dofs >
                      plan->settings.following.most_unknowns;
  if (course.is_cramped)
    return;
  ++course.changes;
  if (may_join)
    course.steps_unjoined = 0;
  record.monitor = leg->monitor->to_json();
  record.stepping = leg->steps->to_json();
  record.pass = leg->pass->to_json_without_cells();

  const std::unique_ptr<Leg> last = std::exchange(leg, leg_on(std::move(bulk)));
  observer.use(*leg);
  carry_over(state, last->dae(), leg->dae());
  leg->dae().efforts() = last->dae().efforts();
  const Resumption resumption{last->steps->entry(), record.stepping, false, true};
  begin_leg(&resumption, &*last->balance);
}

std::optional<Resumption> Simulation::resume() {
  auto content = checkpoints.load(job.log, [&](const Json &stored) {
    if (stored.value("mesh", Json()).is_null())
      return;
    leg = leg_on(make_mesh(unpack_bytes(stored.at("mesh")), {}));
    checkpoints.use(leg->dae());
  });
  if (!content)
    return std::nullopt;
  if (content->scheme == steady_scheme && !time.is_steady())
    throw InputError("cannot resume: the checkpoint is that of a steady run, which has no steps in "
                     "time to go on with");
  state = std::move(content->state);
  record = record_from(content->record);
  const bool is_at_end = has_reached_end(time, state.time(), state.step_length);
  if (record.n_probes != leg->probes.size())
    throw InputError(fmt::format("{}: cannot resume with {} probes, as statistics.csv has {}",
                                 job.parameters.output.probes_origin, leg->probes.size(),
                                 record.n_probes));
  const auto changed = changed_parameters(record.parameters, solution_parameters(job.parameters));
  if (!changed.empty() && is_at_end && changed != std::vector<std::string>{"Accuracy"})
    throw InputError("cannot resume: the run has reached Time/End, with other values of " +
                     join(changed) + ". Leave out --resume to run it anew");
  job.log.item("Resumed", fmt::format("from the checkpoint at step {}, t = {}", state.step,
                                      format_time(state.time(), state.step_length)));
  if (!changed.empty())
    job.log.item("Notice", "changed since the checkpoint: " + join(changed));
  return Resumption{find_scheme(content->scheme), record.stepping, changes_the_data(changed)};
}

void Simulation::run(const std::string &opening) {
  memory = peak_memory(job.comm);
  setup_seconds = job.clock.seconds() - started;
  try {
    march(opening);
    measure_final_errors();
    if (stop_reason.empty() && leg->steps->stability().holds)
      for (const std::string &sentence : leg->monitor->faults(leg->steps->entry()))
        warnings.fail(sentence, sentence);
  } catch (const RunError &error) {
    summarize("failed", error.what());
    throw;
  }
  memory = peak_memory(job.comm);
  summarize(stop_reason.empty() ? "finished" : "stopped", stop_reason);
}

void Simulation::march(const std::string &opening) {
  Observer observer(job, *leg, directory, record,
                    resumed ? std::optional(state.step) : std::nullopt);
  if (!resumed && !time.is_steady()) { // a steady run shows its result alone
    const TimedScope timer(output_seconds);
    const std::optional<State> bounded = within_bounds();
    observer.observe(bounded ? *bounded : state, {}, false);
  }
  // A last checkpoint lets a later end time, or a job script that comes again, go on from there.
  const bool keeps_last = !job.parameters.study.is_study && job.expects_checkpoints();
  Interruptions interruptions(job);
  Progress progress(job.log, {state.time(), time.end}, leg->steps->last_step(), opening);

  while (!leg->steps->is_finished(state) && stop_reason.empty()) {
    const unsigned int step = state.step + 1;
    const double step_time = leg->steps->time_of_next_step(state);
    const auto at_this_step = [&](const std::exception &error) {
      return time.is_steady()
                 ? error.what()
                 : fmt::format("step {} (t = {}): {}", step,
                               format_time(step_time, state.step_length), error.what());
    };
    try {
      const Stopwatch since_change;
      const MeshFollower *follower = leg->pass ? leg->pass->follower() : nullptr;
      const bool changes =
          follower != nullptr && follower->wants_a_change() && !leg->pass->course().is_cramped;
      if (changes)
        change_mesh(observer);
      IterationCounts iterations;
      if (!complete_unless_stopped([&] { iterations = take_step(); })) {
        observer.sync();
        save_checkpoint(); // the state is still that of the last step
        stop_reason = interruptions.reason_to_stop_before(0);
        break;
      }
      if (changes)
        leg->pass->course().seconds += since_change.seconds();
      const TimedScope timer(output_seconds);
      const bool is_last = leg->steps->is_finished(state);
      const std::optional<State> bounded = within_bounds();
      const State &shown = bounded ? *bounded : state;
      const std::vector<Statistics> values = observer.observe(shown, iterations, is_last);
      leg->monitor->observe(shown, *leg->steps, values,
                            leg->balance->imbalances(shown, totals_in(values)));
      if (leg->pass)
        leg->pass->observe(shown, state.levels[0], values);

      const Interruptions::Decision decision = interruptions.after_step(step);
      if (is_last ? keeps_last : decision.checkpoint) {
        const Stopwatch clock;
        observer.sync();
        save_checkpoint();
        interruptions.checkpoint_took(clock.seconds());
      }
      stop_reason = is_last ? "" : decision.reason_to_stop;
    } catch (const SolverError &error) {
      throw SolverError(at_this_step(error));
    } catch (const InputError &error) { // data that are not finite at this time
      throw SolverError(at_this_step(error));
    } catch (const RunError &error) {
      throw RunError(at_this_step(error));
    }
    progress.update(state.step, state.time(), format_time(state.time(), state.step_length));
  }
  observer.close();
  last_statistics = observer.last_row();
  if (std::optional<State> bounded = within_bounds())
    last_shown = std::move(bounded->levels[0]);
}

/// The steps go on from the state as it is. They would stall at the jerks of such a change, and
/// what it moves would add up.
std::optional<State> Simulation::within_bounds() const {
  if (!leg->positivity.has_dips(state.levels[0]))
    return std::nullopt;
  State bounded = state;
  bounded.gains[0] += leg->positivity.remove_dips(bounded.levels[0]);
  for (std::size_t j = 1; j < state.levels.size(); ++j) // which keeps the rate
    bounded.levels[j].add(1, bounded.levels[0], -1, state.levels[0]);
  return bounded;
}

void Simulation::save_start_of(const PassPlan &next) {
  checkpoints.save_start({{"parameters", record.parameters}, {"plan", nlohmann::json(next)}});
}

void Simulation::save_checkpoint() {
  record.pass = leg->pass ? leg->pass->to_json() : Json();
  if (!least_depths.empty())
    record.mesh = pack_bytes(leg->discretization->bulk().tree().depths);
  record.balance = leg->balance->to_json(state);
  record.monitor = leg->monitor->to_json();
  record.warnings = warnings.to_json();
  record.stepping = leg->steps->to_json();
  checkpoints.save(state, leg->steps->entry().name, to_json(record));
}

IterationCounts Simulation::take_step() {
  const TimedScope timer(record.stepping_seconds);
  const Dae::Efforts &now = leg->dae().efforts();
  const Dae::Efforts before = now;
  leg->steps->step(state);
  const IterationCounts counts{now.bulk.cg_iterations - before.bulk.cg_iterations,
                               now.surface.cg_iterations - before.surface.cg_iterations,
                               now.bulk.newton_steps + now.surface.newton_steps -
                                   before.bulk.newton_steps - before.surface.newton_steps};
  record.iterations.bulk_cg += counts.bulk_cg;
  record.iterations.surface_cg += counts.surface_cg;
  record.iterations.newton += counts.newton;
  return counts;
}

void Simulation::measure_final_errors() {
  const TimedScope timer(output_seconds);
  if (!leg->pass)
    state.keep_levels(1); // the norms take their memory
  for (std::size_t k = 0; k < record.largest_errors.size() && stop_reason.empty(); ++k) {
    Measures &measures = leg->discretization->measures()[k];
    if (!measures.has_exact_solution())
      continue;
    try {
      if (!job.parameters.problem.errors_every_step)
        record.largest_errors[k] = measures.error_norms(state.time(), solution());
    } catch (const InputError &error) {
      throw SolverError(fmt::format("step {}: {}", state.step, error.what()));
    }
    final_errors[k] = measures.l2_error(state.time(), solution());
  }
}

Json Simulation::errors() const {
  Json all = Json::object();
  for (std::size_t k = 0; k < record.largest_errors.size(); ++k) {
    const Field &field = leg->dae().fields()[k];
    if (final_errors.count(k) != 0 ||
        (field.exact_solution && job.parameters.problem.errors_every_step))
      for (std::size_t norm = 0; norm < record.largest_errors[k].size(); ++norm)
        if (const bool on_surface = norm % 2 == 1; !on_surface || field.surface)
          all[norm_name(field.name, on_surface, norm < 2 ? "l2" : "h1")] =
              record.largest_errors[k][norm];
    if (final_errors.count(k) != 0)
      all[output_name(field.name, "final_l2")] = final_errors.at(k);
  }
  return all;
}

void Simulation::summarize(const std::string &status, const std::string &message) {
  std::vector<std::string> sentences = warnings.sentences();
  for (const auto &conclusions :
       {leg->steps->conclusions(), leg->monitor->conclusions(leg->steps->entry())})
    if (leg->steps->stability()
            .holds) // or they would blame the mesh and the steps for an instability
      sentences.insert(sentences.end(), conclusions.begin(), conclusions.end());
  const MeshFacts &facts = leg->discretization->facts();
  outcome = begin_summary(job.comm, status, message, sentences);
  outcome.update({{"scheme", leg->steps->entry().name},
                  {"degree", facts.degree},
                  {"cells", facts.cells},
                  {"bulk_dofs", facts.bulk_dofs},
                  {"surface_dofs", facts.surface_dofs},
                  {"unknowns", facts.unknowns},
                  {"h", facts.h},
                  {"volume", facts.volume},
                  {"area", facts.area},
                  {"step", time.has_fixed_steps() || state.step == 0
                               ? state.step_length
                               : (state.time() - time.start) / state.step},
                  {"steps", state.step},
                  {"rejected_steps", leg->steps->rejected_steps()},
                  {"time", state.time()},
                  {"stability", leg->steps->stability().finding},
                  {"peak_mb", memory.total_mb},
                  {"peak_mb_per_rank", memory.largest_rank_mb},
                  {"errors", errors()},
                  {"iterations", to_json(record.iterations)},
                  {"seconds",
                   {{"setup", setup_seconds},
                    {"stepping", record.stepping_seconds},
                    {"bulk_solves", leg->dae().efforts().bulk.seconds},
                    {"surface_solves", leg->dae().efforts().surface.seconds},
                    {"output", output_seconds},
                    {"total", job.clock.seconds() - started}}}});
  if (!least_depths.empty()) {
    outcome["mesh_changes"] = leg->pass->course().changes;
    outcome["most_unknowns"] = std::llround(leg->pass->course().most_unknowns);
    outcome["seconds"]["mesh_changes"] = leg->pass->course().seconds;
  }
}

} // namespace bulksurf
