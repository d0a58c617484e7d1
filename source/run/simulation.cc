#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/stop_signals.h>
#include <bulksurf/base/text.h>
#include <bulksurf/output/columns.h>
#include <bulksurf/output/progress.h>
#include <bulksurf/output/summary.h>
#include <bulksurf/run/interruptions.h>
#include <bulksurf/run/simulation.h>
#include <bulksurf/stepping/time_grid.h>

#include <fmt/format.h>

namespace bulksurf {

Simulation::Simulation(const Job &job, Discretization &discretization, const Case &run,
                       Path directory, double started, const PassPlan *plan)
    : job(job), discretization(discretization), time(run.time), directory(std::move(directory)),
      started(started), warnings(job.log, job.parameters.rules),
      probes(Probes::single(job.parameters, job.log, discretization)),
      profile(Probes::profile(job.parameters, job.log, discretization)),
      checkpoints(this->directory, discretization.dae(), time.scheme),
      timetable(discretization.make_timetable(time)), positivity(discretization.dae()) {
  Dae &dae = discretization.dae();
  dae.set_ramps({}); // those of a study's last run
  const std::optional<Resumption> resumption = job.resume ? resume() : std::nullopt;
  resumed = resumption.has_value();
  if (!resumed)
    state = first_state(dae, discretization.initial_state());
  record.n_probes = probes.size();
  record.largest_errors.resize(dae.fields().size());
  record.parameters = solution_parameters(job.parameters);

  for (const std::string &sentence : discretization.warnings())
    warnings.raise(sentence);

  dae.efforts() = {};
  const AccuracyParameters &accuracy = job.parameters.accuracy;
  steps = make_integrator({time, dae, discretization.initial_state(), timetable,
                           plan != nullptr ? plan->h : discretization.facts().h,
                           job.parameters.output.interval, job.parameters.problem.derive_sources,
                           job.log, warnings, std::nullopt, plan != nullptr,
                           accuracy.refines() && !accuracy.has_chosen_tolerance && plan != nullptr,
                           plan != nullptr ? plan->advice : Advice()},
                          state, resumed ? &*resumption : nullptr);
  balance.emplace(dae, state, discretization.initial_state().sudden_gains, record.balance);
  const std::optional<State> bounded = within_bounds();
  monitor.emplace(job.parameters, job.log, discretization, time, timetable,
                  bounded ? *bounded : state, record.monitor, warnings);
  warnings.restore(record.warnings);
  if (plan != nullptr) {
    record.plan = nlohmann::json(*plan);
    pass_observer.emplace(discretization, time, probes, profile, plan->scales, record.pass);
  }
  if (resumed && record.balance.is_null())
    job.log.item("Notice",
                 "the checkpoint has no balance, so the gains and the imbalance count from here");
}

std::optional<Resumption> Simulation::resume() {
  auto content = checkpoints.load(job.log);
  if (!content)
    return std::nullopt;
  if (content->scheme == steady_scheme && !time.is_steady())
    throw InputError("cannot resume: the checkpoint is that of a steady run, which has no steps in "
                     "time to go on with");
  state = std::move(content->state);
  record = record_from(content->record);
  const bool is_at_end = has_reached_end(time, state.time(), state.step_length);
  if (record.n_probes != probes.size())
    throw InputError(fmt::format("{}: cannot resume with {} probes, as statistics.csv has {}",
                                 job.parameters.output.probes_origin, probes.size(),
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
    if (stop_reason.empty() && steps->stability().holds)
      for (const std::string &sentence : monitor->faults(steps->entry()))
        warnings.fail(sentence, sentence);
  } catch (const RunError &error) {
    summarize("failed", error.what());
    throw;
  }
  memory = peak_memory(job.comm);
  summarize(stop_reason.empty() ? "finished" : "stopped", stop_reason);
}

void Simulation::march(const std::string &opening) {
  Observer observer(job, discretization, probes, profile, directory, record,
                    resumed ? std::optional(state.step) : std::nullopt);
  if (!resumed && !time.is_steady()) { // a steady run shows its result alone
    const TimedScope timer(output_seconds);
    const std::optional<State> bounded = within_bounds();
    observer.observe(bounded ? *bounded : state, *steps, *balance, {}, false);
  }
  // A last checkpoint lets a later end time, or a job script that comes again, go on from there.
  const bool keeps_last = !job.parameters.study.is_study && job.expects_checkpoints();
  Interruptions interruptions(job);
  Progress progress(job.log, {state.time(), time.end}, steps->last_step(), opening);

  while (!steps->is_finished(state) && stop_reason.empty()) {
    const unsigned int step = state.step + 1;
    const double step_time = steps->time_of_next_step(state);
    const auto at_this_step = [&](const std::exception &error) {
      return time.is_steady()
                 ? error.what()
                 : fmt::format("step {} (t = {}): {}", step,
                               format_time(step_time, state.step_length), error.what());
    };
    try {
      IterationCounts iterations;
      if (!complete_unless_stopped([&] { iterations = take_step(); })) {
        observer.sync();
        save_checkpoint(); // the state is still that of the last step
        stop_reason = interruptions.reason_to_stop_before(0);
        break;
      }
      const TimedScope timer(output_seconds);
      const bool is_last = steps->is_finished(state);
      const std::optional<State> bounded = within_bounds();
      const State &shown = bounded ? *bounded : state;
      const std::vector<Statistics> values =
          observer.observe(shown, *steps, *balance, iterations, is_last);
      monitor->observe(shown, *steps, values, balance->imbalances(shown, totals_in(values)));
      if (pass_observer)
        pass_observer->observe(shown, state.levels[0], values);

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
  if (!positivity.has_dips(state.levels[0]))
    return std::nullopt;
  State bounded = state;
  bounded.gains[0] += positivity.remove_dips(bounded.levels[0]);
  for (std::size_t j = 1; j < state.levels.size(); ++j) // which keeps the rate
    bounded.levels[j].add(1, bounded.levels[0], -1, state.levels[0]);
  return bounded;
}

void Simulation::save_start_of(const PassPlan &next) {
  checkpoints.save_start({{"parameters", record.parameters}, {"plan", nlohmann::json(next)}});
}

void Simulation::save_checkpoint() {
  record.pass = pass_observer ? pass_observer->to_json() : Json();
  record.balance = balance->to_json(state);
  record.monitor = monitor->to_json();
  record.warnings = warnings.to_json();
  record.stepping = steps->to_json();
  checkpoints.save(state, steps->entry().name, to_json(record));
}

IterationCounts Simulation::take_step() {
  const TimedScope timer(record.stepping_seconds);
  const Dae::Efforts &now = discretization.dae().efforts();
  const Dae::Efforts before = now;
  steps->step(state);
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
  if (!pass_observer)
    state.keep_levels(1); // the norms take their memory
  for (std::size_t k = 0; k < record.largest_errors.size() && stop_reason.empty(); ++k) {
    Measures &measures = discretization.measures()[k];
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
    const Field &field = discretization.dae().fields()[k];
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
  for (const auto &conclusions : {steps->conclusions(), monitor->conclusions(steps->entry())})
    if (steps->stability().holds) // or they would blame the mesh and the steps for an instability
      sentences.insert(sentences.end(), conclusions.begin(), conclusions.end());
  const MeshFacts &facts = discretization.facts();
  outcome = begin_summary(job.comm, status, message, sentences);
  outcome.update({{"scheme", steps->entry().name},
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
                  {"rejected_steps", steps->rejected_steps()},
                  {"time", state.time()},
                  {"stability", steps->stability().finding},
                  {"peak_mb", memory.total_mb},
                  {"peak_mb_per_rank", memory.largest_rank_mb},
                  {"errors", errors()},
                  {"iterations", to_json(record.iterations)},
                  {"seconds",
                   {{"setup", setup_seconds},
                    {"stepping", record.stepping_seconds},
                    {"bulk_solves", discretization.dae().efforts().bulk.seconds},
                    {"surface_solves", discretization.dae().efforts().surface.seconds},
                    {"output", output_seconds},
                    {"total", job.clock.seconds() - started}}}});
}

} // namespace bulksurf
