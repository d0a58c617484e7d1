#include <bulksurf/base/errors.h>
#include <bulksurf/diagnostics/quantities.h>
#include <bulksurf/output/columns.h>
#include <bulksurf/run/observer.h>
#include <bulksurf/stepping/time_grid.h>

#include <cmath>

namespace bulksurf {

Observer::Observer(const Job &job, const Leg &leg, Path directory, RunRecord &record,
                   std::optional<unsigned int> resumed_step)
    : job(job), leg(&leg), directory(std::move(directory)), record(record),
      statistics(job.comm, this->directory / "statistics.csv", resumed_step) {
  if (resumed_step && (job.parameters.output.interval > 0 || !record.frames.empty()))
    frames();
  if (leg.profile.size() > 0)
    profile.emplace(job.comm, this->directory, resumed_step);
}

void Observer::use(const Leg &next) {
  frames_of_leg.reset();
  leg = &next;
}

Frames &Observer::frames() {
  if (!frames_of_leg) {
    frames_of_leg.emplace(leg->dae(), leg->discretization->measures(), directory,
                          job.parameters.output.max_files, job.expects_checkpoints());
    frames_of_leg->write_indices(record.frames);
  }
  return *frames_of_leg;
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
                       const IterationCounts &iterations) {
  Discretization &discretization = *leg->discretization;
  row = {{"step", state.step}, {"time", state.time()}};
  const auto append = [&](const Columns &columns) {
    row.insert(row.end(), columns.begin(), columns.end());
  };
  for (std::size_t k = 0; k < values.size(); ++k) {
    Measures &measures = discretization.measures()[k];
    Statistics shown = values[k];
    if (state.step == 0) // the total of the initial values as they are stated
      shown.total_mass -= discretization.dae().by_field(state.gains[0])[k];
    append(
        statistics_columns(measures.field(), shown, leg->probes.values(measures, state.levels[0])));
  }
  append(measure_quantities(discretization, state.seen_time, state.levels[0]));
  append({{"bulk_cg", iterations.bulk_cg},
          {"surface_cg", iterations.surface_cg},
          {"newton", iterations.newton}});
  append(leg->balance->columns(state, totals_in(values)));
  const bool has_step = state.step > 0 && state.order > 0;
  append({{"step_size", has_step ? state.step_length : std::nan("")},
          {"order", has_step ? state.order : std::nan("")}});
  if (leg->pass && leg->pass->follower() != nullptr)
    row.emplace_back("bulk_dofs", discretization.facts().bulk_dofs);
  statistics.add_rows({row});
}

std::vector<Statistics> Observer::observe(const State &state, const IterationCounts &iterations,
                                          bool is_last) {
  Discretization &discretization = *leg->discretization;
  const Vector &u = state.levels[0];
  std::vector<Statistics> values;
  for (Measures &measures : discretization.measures())
    values.push_back(measures.statistics(u));
  if (!std::isfinite(totals_in(values).sum())) {
    if (is_finite(u))
      discretization.dae().require_positive_coefficients(state.seen_time, u);
    throw SolverError("the solution has blown up: its values are no longer finite");
  }
  add_row(state, values, iterations);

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
    write_frame(state);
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

void Observer::write_frame(const State &state) {
  const Frame frame{state.step, state.time()};
  frames().write(frame, state.seen_time,
                 state.step == 0 ? leg->discretization->initial_state().rate(leg->dae())
                                 : leg->steps->rate(state),
                 state.levels[0]);
  record.frames.push_back(frame);
}

void Observer::write_profile(const State &state) {
  std::vector<ProfileFile::Values> fields;
  for (Measures &measures : leg->discretization->measures())
    fields.emplace_back(measures.field().name, leg->profile.values(measures, state.levels[0]));
  profile->add(state.step, state.time(), leg->profile.points(), fields);
}

} // namespace bulksurf
