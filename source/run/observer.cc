#include <bulksurf/base/errors.h>
#include <bulksurf/output/columns.h>
#include <bulksurf/run/observer.h>
#include <bulksurf/stepping/time_grid.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

PointValues locate_probes(const Job &job, const Discretization &discretization) {
  const OutputParameters &output = job.parameters.output;
  const unsigned int dim = discretization.facts().dim;
  std::vector<Position> points;
  for (const std::vector<double> &x : output.probes) {
    if (x.size() != dim)
      throw InputError(fmt::format(
          "{}: probe {} has {} coordinates, and the mesh is {}D; commas separate coordinates, "
          "semicolons points, and decimals take a point",
          output.probes_origin, points.size() + 1, x.size(), dim));
    std::copy(x.begin(), x.end(), points.emplace_back().begin());
  }

  // A curved boundary bulges beyond the mesh's, by less than a fifth of a cell.
  const Shape shape = job.parameters.study.cases.front().mesh.shape;
  const double on_mesh = 1e-6;
  const double widest_gap = shape == Shape::rectangle || shape == Shape::box ? on_mesh : 0.2;
  PointValues probes(discretization.bulk(), points);
  for (std::size_t p = 0; p < points.size(); ++p)
    if (probes.gaps()[p] > widest_gap)
      throw InputError(fmt::format("{}: probe {} at {} lies outside the domain",
                                   output.probes_origin, p + 1, to_text(points[p])));
    else if (probes.gaps()[p] > on_mesh && !job.parameters.study.is_study)
      job.log.item(
          "Notice",
          fmt::format(
              "probe {} lies {:.2g} cells outside the mesh and reads the value at its boundary",
              p + 1, probes.gaps()[p]));
  return probes;
}

Observer::Observer(const Job &job, Discretization &discretization, const PointValues &probes,
                   const Path &directory, RunRecord &record,
                   std::optional<unsigned int> resumed_step)
    : job(job), discretization(discretization), probes(probes), record(record),
      statistics(job.comm, directory, resumed_step),
      frames(discretization.dae(), discretization.measures(), directory,
             job.parameters.output.max_files, job.expects_checkpoints()) {
  if (resumed_step && (job.parameters.output.interval > 0 || !record.frames.empty()))
    frames.write_indices(record.frames);
}

void Observer::add_row(const State &state, const std::vector<Statistics> &values,
                       const Books &books, const IterationCounts &iterations) {
  Columns row{{"step", state.step}, {"time", state.time()}};
  const auto append = [&](const Columns &columns) {
    row.insert(row.end(), columns.begin(), columns.end());
  };
  for (std::size_t k = 0; k < values.size(); ++k) {
    Measures &measures = discretization.measures()[k];
    const bool is_probed = measures.field().domain().is_bulk() && !probes.gaps().empty();
    append(statistics_columns(measures.field(), values[k],
                              is_probed ? probes(measures.values(state.levels[0]))
                                        : std::vector<double>()));
  }
  append({{"bulk_cg", iterations.bulk_cg},
          {"surface_cg", iterations.surface_cg},
          {"newton", iterations.newton}});
  append(books.columns(state, total_mass(values)));
  const bool has_step = state.step > 0 && state.order > 0;
  append({{"step_size", has_step ? state.step_length : std::nan("")},
          {"order", has_step ? state.order : std::nan("")}});
  statistics.add_row(row);
}

std::vector<Statistics> Observer::observe(const State &state, const Integrator &integrator,
                                          const Books &books, const IterationCounts &iterations,
                                          bool is_last) {
  const Vector &u = state.levels[0];
  std::vector<Statistics> values;
  for (Measures &measures : discretization.measures())
    values.push_back(measures.statistics(u));
  if (!std::isfinite(total_mass(values)))
    throw SolverError("the solution has blown up: its values are no longer finite");
  add_row(state, values, books, iterations);

  if (Measures &measures = discretization.measures().front();
      state.step > 0 && measures.has_exact_solution() && job.parameters.problem.errors_every_step) {
    const ErrorNorms errors = measures.error_norms(state.time(), u);
    for (std::size_t k = 0; k < errors.size(); ++k)
      record.largest_errors[k] = std::max(record.largest_errors[k], errors[k]);
  }
  if (job.parameters.output.interval > 0 && (is_last || is_frame_due(state)))
    write_frame(state, integrator);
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
               state.step == 0 ? discretization.initial_state().rate : integrator.rate(state),
               state.levels[0]);
  record.frames.push_back(frame);
  frames.write_indices(record.frames);
}

} // namespace bulksurf
