#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/stop_signals.h>
#include <bulksurf/base/text.h>
#include <bulksurf/coarse_mesh/layout.h>
#include <bulksurf/output/output_directory.h>
#include <bulksurf/output/progress.h>
#include <bulksurf/output/summary.h>
#include <bulksurf/run/interruptions.h>
#include <bulksurf/run/passes.h>
#include <bulksurf/run/report.h>
#include <bulksurf/run/sizing.h>
#include <bulksurf/stepping/time_grid.h>
#include <bulksurf/study/study.h>
#include <bulksurf/study/study_record.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

/// Puts what is known of the steps beforehand into the row, and returns it for the log.
std::string describe_steps(const TimeParameters &time, double h, Json &row) {
  if (time.is_steady())
    return "";
  if (time.has_automatic_steps()) {
    row["tolerance"] = time.tolerance;
    return fmt::format(", tolerance {:g}", time.tolerance);
  }
  const TimeGrid grid = make_time_grid(time, h);
  row.update({{"step", grid.tau}, {"steps", grid.last_step}});
  return fmt::format(", step {:.4g}", grid.tau);
}

class Study {
public:
  explicit Study(const Job &job)
      : job(job), directory(job.comm, job.parameters.output, job.resume, true),
        record(job.parameters, meshes, job.comm), cases(record.cases()) {}

  void run() {
    const bool continues = job.resume && restore();
    check_all_meshes();
    job.log.item(
        "Study",
        fmt::format("{} runs{}", cases.size(),
                    continues ? fmt::format(", resumed after {}", record.rows().size()) : ""));
    if (!is_complete()) { // most mistakes show here, while the old output still stands
      if (!set_up_unless_stopped([&] { discretize(record.rows().size()); }))
        return stop_in_set_up(job, directory);
      Probes::single(job.parameters, job.log, *discretization);
      Probes::profile(job.parameters, job.log, *discretization);
    }

    catch_ctrl_c(job.comm);
    directory.claim(to_parameter_file(job.parameters.values), continues, job.log);
    try {
      save();
      while (!is_complete() && stop_reason.empty())
        run_next();
    } catch (const std::runtime_error &error) {
      write_failure(job.comm, directory.path(), summary("failed", error.what()));
      throw;
    }
    finish();
  }

private:
  bool is_complete() const { return record.rows().size() == cases.size(); }

  bool has_new_mesh(std::size_t index) const {
    return index == 0 || cases[index].mesh_index != cases[index - 1].mesh_index ||
           cases[index].degree_index != cases[index - 1].degree_index;
  }

  bool restore() {
    const Path path = directory.study_record();
    bool exists = true;
    on_root(job.comm, [&] { exists = directory.holds_study(); });
    if (!holds_on_all_ranks(exists, job.comm))
      return false;
    record.restore(text_from_root(job.comm, [&] { return read_file(path); }), path);
    return true;
  }

  /// Frees the mesh files that no run from this one on needs.
  void drop_files_before(std::size_t index) {
    std::set<Path> needed;
    for (std::size_t i = index; i < cases.size(); ++i)
      needed.insert(cases[i].mesh.file);
    meshes.keep_only(needed);
  }

  /// A mesh that is missing or too large should not end the study after hours.
  void check_all_meshes() {
    drop_files_before(record.rows().size());
    for (std::size_t i = record.rows().size(); i < cases.size(); ++i)
      if (has_new_mesh(i) && is_meshed_by_gmsh(cases[i].mesh))
        require_fitting(job, cases[i], predict_simplex_size(cases[i].mesh));
      else if (has_new_mesh(i)) {
        ProblemParameters names = job.parameters.problem;
        resolve_names(names, load_fitting_mesh(job, cases[i], &meshes).outline);
      }
  }

  void discretize(std::size_t index) {
    if (discretization && (discretized_index == index || !has_new_mesh(index)))
      return;
    discretization.reset();
    const TimedScope timer(discretizing_seconds = 0);
    CoarseMesh coarse = load_fitting_mesh(job, cases[index], &meshes);
    std::size_t next_mesh = index + 1;
    while (next_mesh < cases.size() && !has_new_mesh(next_mesh))
      ++next_mesh;
    drop_files_before(next_mesh);
    discretization = std::make_shared<Discretization>(job.parameters, cases[index].mesh,
                                                      std::move(coarse), job.comm);
    discretized_index = index;
    report_mesh(job.log, cases[index].mesh, discretization->facts());
  }

  void run_next() {
    const std::size_t index = record.rows().size();
    const Case &run = cases[index];
    if (!set_up_unless_stopped([&] { discretize(index); })) {
      stop_reason = Interruptions(job).reason_to_stop_before(0);
      return;
    }
    const MeshFacts &facts = discretization->facts();
    Json row = {{"run", index + 1},
                {"scheme", run.time.scheme},
                {"degree", facts.degree},
                {"h", facts.h},
                {"cells", facts.cells},
                {"bulk_dofs", facts.bulk_dofs},
                {"surface_dofs", facts.surface_dofs},
                {"mesh", describe_mesh(run.mesh)}};
    const std::string steps = describe_steps(run.time, facts.h, row);
    const double started = job.clock.seconds();
    try {
      simulate(index, row);
    } catch (const Refusal &error) {
      row.update({{"status", "refused"}, {"note", error.what()}});
    } catch (const SolverError &error) {
      row.update({{"status", "diverged"}, {"note", error.what()}});
    }
    if (!stop_reason.empty())
      return;

    row["seconds"] = dealii::Utilities::MPI::max(job.clock.seconds() - started, job.comm);
    job.log.item(fmt::format("Run {}", index + 1),
                 fmt::format("{}{}: {} in {}; {}", row.value("scheme", ""), steps,
                             row.value("status", ""), format_duration(row["seconds"]),
                             row.value("note", "")));
    record.add_row(row);
    save();
    on_root(job.comm, [&] { Checkpoints::remove_all(directory.folder_of_run(index)); });
    if (!is_complete()) // the next mesh may well be eight times as large
      stop_reason = Interruptions(job).reason_to_stop_before((has_new_mesh(index + 1) ? 10 : 1) *
                                                             discretizing_seconds);
  }

  void simulate(std::size_t index, Json &row) {
    const Path folder = directory.folder_of_run(index);
    Passes passes(job, cases[index], folder, job.clock.seconds(), discretization);
    if (!passes.set_up()) {
      stop_reason = Interruptions(job).reason_to_stop_before(0);
      return;
    }
    on_root(job.comm, [&] {
      if (!passes.is_resumed())
        remove_results(folder);
      make_directory(folder);
    });
    passes.run();
    stop_reason = passes.reason_to_stop();
    for (const char *key : {"degree", "h", "cells", "bulk_dofs", "surface_dofs"})
      row[key] = passes.summary()[key];
    if (!passes.shortfall().empty())
      throw SolverError(passes.shortfall());

    const Simulation &simulation = passes.simulation();
    const Stability stability = simulation.integrator().stability();
    std::vector<std::string> note = passes.summary()["warnings"];
    row["warnings"] = note;
    note.push_back(stability.finding);
    row.update({{"status", stability.holds ? "finished" : "unstable"}, {"note", join(note, ". ")}});
    row["scheme"] = passes.summary()["scheme"];
    if (row.contains("tolerance"))
      row.update({{"step", passes.summary()["step"]}, {"steps", passes.summary()["steps"]}});
    row.update(passes.summary()["errors"]);
    if (stop_reason.empty())
      record.sample(passes.discretization(), simulation.solution(), row);
  }

  void save() const {
    on_root(job.comm, [&] {
      make_directory(directory.study_record().parent_path());
      write_durably(directory.study_record(), record.serialize());
      write_atomically(directory.path() / "study.csv", record.table().csv(record.rows()));
      write_atomically(directory.path() / "study.md", record.table().markdown(record.rows()));
    });
  }

  Json summary(const std::string &status, const std::string &message) const {
    Json summary = begin_summary(job.comm, status, message, record.warnings());
    summary.update({{"runs", cases.size()},
                    {"rows", record.rows().size()},
                    {"seconds", {{"total", job.clock.seconds()}}}});
    return summary;
  }

  void finish() const {
    const PeakMemory memory = peak_memory(job.comm);
    std::vector<std::string> diverged;
    for (const Json &row : record.rows())
      if (stop_reason.empty() && row["status"] == "diverged")
        diverged.push_back(row["run"].dump());
    const std::string failure =
        fmt::format("{} of the study's {} runs failed: {}. The column note of study.csv says why",
                    diverged.size(), cases.size(), join(diverged));
    Json outcome = diverged.empty()
                       ? summary(stop_reason.empty() ? "finished" : "stopped", stop_reason)
                       : summary("failed", failure);
    outcome.update({{"peak_mb", memory.total_mb}, {"peak_mb_per_rank", memory.largest_rank_mb}});
    on_root(job.comm, [&] { write_summary(directory.path(), outcome); });
    job.log.line("\n" + record.table().markdown(record.rows()));
    if (!stop_reason.empty())
      job.log.item("Stopped", stop_reason + "; --resume goes on from here");
    job.log.item("Wall time", format_duration(job.clock.seconds()));
    job.log.item("Open",
                 (directory.path() / "study.csv").string() + ", or plot it with bulksurf-plot");
    repeat_warnings(job.log, outcome);
    if (!diverged.empty())
      throw RunError(failure);
  }

  const Job &job;
  OutputDirectory directory;
  MeshCache meshes;
  StudyRecord record;
  const std::vector<Case> &cases;
  std::shared_ptr<Discretization> discretization;
  std::size_t discretized_index = 0;
  double discretizing_seconds = 0;
  std::string stop_reason;
};

} // namespace

void run_study(const Job &job) {
  Study(job).run();
}

} // namespace bulksurf
