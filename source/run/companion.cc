#include <bulksurf/base/collective.h>
#include <bulksurf/output/output_directory.h>
#include <bulksurf/run/companion.h>

namespace bulksurf {

Companion run_companion(const Job &job, const Case &run, const PassPlan &plan,
                        const MeshMaker &make_mesh, const Path &directory) {
  const double started = job.clock.seconds();
  Parameters parameters = job.parameters;
  parameters.output.interval = 0;
  parameters.accuracy.mode = AccuracyParameters::Mode::refine; // its mesh is not the user's
  parameters.accuracy.has_chosen_tolerance = true;
  const Job own{job.comm, parameters, job.log, job.clock, job.resume, job.memory};
  Simulation simulation(
      own, std::make_shared<Discretization>(parameters, make_mesh(plan.settings.depths, {})), run,
      companion_in(directory), started, &plan, make_mesh);
  on_root(job.comm, [&] { make_directory(companion_in(directory)); });
  simulation.run("the estimate, ");
  return {simulation.pass().results(), record_of(simulation.summary()),
          simulation.reason_to_stop()};
}

TimeParameters with_better_steps(TimeParameters time, double step) {
  if (time.has_fixed_steps())
    time.step.expression = step / 2;
  time.tolerance = std::max(time.tolerance / 10, time_tolerances().lowest);
  return time;
}

PassRecord record_of(const Json &summary) {
  return {summary.value("most_unknowns", summary.at("unknowns")),
          summary.at("cells"),
          summary.at("degree"),
          summary.at("steps"),
          summary.at("seconds").at("total"),
          std::nan("")};
}

} // namespace bulksurf
