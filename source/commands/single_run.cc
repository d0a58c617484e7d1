#include <bulksurf/base/stop_signals.h>
#include <bulksurf/base/text.h>
#include <bulksurf/commands/last_values.h>
#include <bulksurf/commands/single_run.h>
#include <bulksurf/output/output_directory.h>
#include <bulksurf/output/progress.h>
#include <bulksurf/run/interruptions.h>
#include <bulksurf/run/passes.h>
#include <bulksurf/stepping/time_grid.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

void report_outcome(const Job &job, Passes &passes, const Path &directory) {
  const Json &summary = passes.summary();
  const Simulation &simulation = passes.simulation();
  Log &log = job.log;
  const std::string reached = fmt::format(
      "at t = {} after {} steps{}", format_time(summary["time"], summary["step"]),
      summary["steps"].dump(),
      summary["rejected_steps"] == 0 ? ""
                                     : ", and " + summary["rejected_steps"].dump() + " rejected");
  if (passes.reason_to_stop().empty())
    log.item("Finished", summary["scheme"] == steady_scheme ? "at the steady state" : reached);
  else
    log.item("Stopped",
             passes.reason_to_stop() + " " + reached + "; --resume goes on from the checkpoint");

  std::vector<std::string> quantities;
  for (const auto &quantity : job.parameters.problem.quantities)
    quantities.push_back(quantity.name);
  report_last_values(log, passes.discretization().dae(), quantities, simulation.last_row(),
                     simulation.flows(), passes.estimates());

  std::vector<std::string> errors;
  for (const auto &[norm, error] : summary["errors"].items())
    errors.push_back(fmt::format("{} {:.4e}", norm, error.get<double>()));
  if (!errors.empty())
    log.item("Errors", join(errors));

  const auto seconds = [&](const char *part) { return format_duration(summary["seconds"][part]); };
  log.item("Wall time",
           fmt::format("{}{}: set-up {}, steps {} (bulk solves {}, surface solves {}), output {}",
                       seconds("total"), summary.contains("passes") ? ", and in the last pass" : "",
                       seconds("setup"), seconds("stepping"), seconds("bulk_solves"),
                       seconds("surface_solves"), seconds("output")));
  const std::string surface =
      summary["surface_dofs"] == 0
          ? ""
          : " and " +
                (directory / (std::filesystem::exists(directory / "surface_2.pvd") ? "surface*.pvd"
                                                                                   : "surface.pvd"))
                    .string();
  if (job.parameters.output.interval > 0)
    log.item("Open", (directory / "bulk.pvd").string() + surface + " in ParaView");
  else
    log.item("Open", (directory / "statistics.csv").string());
  repeat_warnings(log, summary);
}

} // namespace

void run_single(const Job &job) {
  const Case &run = job.parameters.study.cases.front();
  OutputDirectory directory(job.comm, job.parameters.output, job.resume, false);
  Passes passes(job, run, directory.path(), 0);
  if (!passes.set_up())
    return stop_in_set_up(job, directory);
  const Integrator &integrator = passes.simulation().integrator();
  job.log.item("Scheme", integrator.entry().name + ", " + integrator.plan());
  job.log.item("Solvers", integrator.solvers());
  job.log.item("Stability", integrator.stability().finding);

  catch_ctrl_c(job.comm);
  directory.claim(to_parameter_file(job.parameters.values), passes.is_resumed(), job.log);
  passes.run();
  report_outcome(job, passes, directory.path());
  if (!passes.shortfall().empty())
    throw RunError(passes.shortfall());
}

} // namespace bulksurf
