#include <bulksurf/base/errors.h>
#include <bulksurf/diagnostics/quantities.h>
#include <bulksurf/output/columns.h>
#include <bulksurf/run/observer.h>
#include <bulksurf/stepping/time_grid.h>

#include <cmath>

namespace bulksurf {

Observer::Observer(const Job &job, Discretization &discretization, const Probes &probes,
                   const Probes &line, const Path &directory, RunRecord &record,
                   std::optional<unsigned int> resumed_step)
    : job(job), discretization(discretization), probes(probes), line(line), record(record),
      statistics(job.comm, directory / "statistics.csv", resumed_step),
      frames(discretization.dae(), discretization.measures(), directory,
             job.parameters.output.max_files, job.expects_checkpoints()) {
  if (resumed_step && (job.parameters.output.interval > 0 || !record.frames.empty()))
    frames.write_indices(record.frames);
  if (line.size() > 0)
    profile.emplace(job.comm, directory, resumed_step);
}

void Observer::close() {
  statistics.close();
  if (profile)
    profile->close();
}

void Observer::sync() {
  statistics.sync();
  if (profile)
    profile->sync();
}

void Observer::add_row(const State &state, const std::vector<Statistics> &values,
                       const Balance &balance, const IterationCounts &iterations) {
  row = {{"step", state.step}, {"time", state.time()}};
  const auto append = [&](const Columns &columns) {
    row.insert(row.end(), columns.begin(), columns.end());
  };
  for (std::size_t k = 0; k < values.size(); ++k) {
    Measures &measures = discretization.measures()[k];
    Statistics shown = values[k];
    if (state.step == 0) // the total of the initial values as they are stated
      shown.total_mass -= discretization.dae().by_field(state.gains[0])[k];
    append(statistics_columns(measures.field(), shown, probes.values(measures, state.levels[0])));
  }
  append(measure_quantities(discretization, state.seen_time, state.levels[0]));
  append({{"bulk_cg", iterations.bulk_cg},
          {"surface_cg", iterations.surface_cg},
          {"newton", iterations.newton}});
  append(balance.columns(state, totals_in(values)));
  const bool has_step = state.step > 0 && state.order > 0;
  append({{"step_size", has_step ? state.step_length : std::nan("")},
          {"order", has_step ? state.order : std::nan("")}});
  statistics.add_rows({row});
}

std::vector<Statistics> Observer::observe(const State &state, const Integrator &integrator,
                                          const Balance &balance, const IterationCounts &iterations,
                                          bool is_last) {
  const Vector &u = state.levels[0];
  std::vector<Statistics> values;
  for (Measures &measures : discretization.measures())
    values.push_back(measures.statistics(u));
  if (!std::isfinite(totals_in(values).sum())) {
    if (is_finite(u))
      discretization.dae().require_positive_coefficients(state.seen_time, u);
    throw SolverError("the solution has blown up: its values are no longer finite");
  }
  add_row(state, values, balance, iterations);

  for (std::size_t field = 0; field < values.size(); ++field)
    if (Measures &measures = discretization.measures()[field];
        state.step > 0 && measures.has_exact_solution() &&
        job.parameters.problem.errors_every_step) {
      const ExactErrors errors = measures.error_norms(state.time(), u);
      for (std::size_t k = 0; k < errors.size(); ++k)
        record.largest_errors[field][k] = std::max(record.largest_errors[field][k], errors[k]);
    }
  const bool has_frame = job.parameters.output.interval > 0 && (is_last || is_frame_due(state));
  if (has_frame)
    write_frame(state, integrator);
  if (profile && (has_frame || is_last))
    write_profile(state);
  return values;
}

/// At the first step that reaches each multiple of the interval.
bool Observer::is_frame_due(const State &state) const {
  return record.frames.empty() ||
         reaches_multiple(job.parameters.output.interval, record.frames.back().second, state.time(),
                          state.step_length);
}

void Observer::write_frame(const State &state, const Integrator &integrator) {
  const Frame frame{state.step, state.time()};
  frames.write(frame, state.seen_time,
               state.step == 0 ? discretization.initial_state().rate(discretization.dae())
                               : integrator.rate(state),
               state.levels[0]);
  record.frames.push_back(frame);
}

void Observer::write_profile(const State &state) {
  std::vector<ProfileFile::Values> fields;
  for (Measures &measures : discretization.measures())
    fields.emplace_back(measures.field().name, line.values(measures, state.levels[0]));
  profile->add(state.step, state.time(), line.points(), fields);
}

} // namespace bulksurf
