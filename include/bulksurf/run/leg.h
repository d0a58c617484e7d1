#pragma once

#include <bulksurf/adaptivity/pass_observer.h>
#include <bulksurf/dae/positivity.h>
#include <bulksurf/diagnostics/balance.h>
#include <bulksurf/diagnostics/monitor.h>
#include <bulksurf/run/job.h>

namespace bulksurf {

/// All of a simulation that belongs to one mesh. The next leg takes over by the same records as a
/// resumed run does.
struct Leg {
  Leg(const Job &job, const TimeParameters &time, std::shared_ptr<Discretization> on_mesh)
      : discretization(std::move(on_mesh)),
        probes(Probes::single(job.parameters, job.log, *discretization)),
        profile(Probes::profile(job.parameters, job.log, *discretization)),
        timetable(discretization->make_timetable(time)), positivity(dae()) {}

  Dae &dae() const { return discretization->dae(); }

  std::shared_ptr<Discretization> discretization;
  Probes probes, profile;
  Timetable timetable;
  Positivity positivity;
  // These need the state.
  std::unique_ptr<Integrator> steps;
  std::optional<Balance> balance;
  std::optional<Monitor> monitor;
  std::optional<PassObserver> pass;
};

} // namespace bulksurf
