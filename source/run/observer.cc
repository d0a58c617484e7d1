#include <bulksurf/base/errors.h>
#include <bulksurf/run/observer.h>
#include <bulksurf/run/time_grid.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

PointValues locate_probes(const Job &job, const Model &model) {
  const OutputParameters &output = job.parameters.output;
  const unsigned int dim = model.facts().dim;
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
  PointValues probes = model.locate(Domain::bulk, points);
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

Observer::Observer(const Job &job, Model &model, const PointValues &probes, const Path &directory,
                   RunRecord &record, std::optional<unsigned int> resumed_step)
    : job(job), model(model), probes(probes), record(record),
      statistics(job.comm, directory, resumed_step),
      bulk_series(job.comm, directory, "bulk", job.parameters.output.max_files,
                  job.expects_checkpoints()),
      surface_series(job.comm, directory, "surface", job.parameters.output.max_files,
                     job.expects_checkpoints()) {
  if (resumed_step && (job.parameters.output.interval > 0 || !record.frames.empty()))
    write_indices();
}

void Observer::add_row(const State &state, const Statistics &values, const Books &books,
                       const IterationCounts &iterations) {
  Columns row{{"step", state.step},
              {"time", state.time},
              {"bulk_mean", values.bulk_mean},
              {"surface_mean", values.surface_mean},
              {"total_mass", values.total_mass},
              {"min", values.min},
              {"max", values.max}};
  const std::vector<double> at_probes = probes(state.levels[0]);
  for (std::size_t p = 0; p < at_probes.size(); ++p)
    row.emplace_back(fmt::format("probe_{}", p + 1), at_probes[p]);
  row.insert(row.end(), {{"bulk_cg", iterations.bulk_cg},
                         {"surface_cg", iterations.surface_cg},
                         {"newton", iterations.newton}});
  const Columns balance = books.columns(state, values.total_mass);
  row.insert(row.end(), balance.begin(), balance.end());
  statistics.add_row(row);
}

Statistics Observer::observe(const State &state, const Stepper &stepper, const Books &books,
                             const IterationCounts &iterations, bool is_last) {
  const Vector &u = state.levels[0];
  const Statistics values = model.measures().statistics(u);
  if (!std::isfinite(values.total_mass))
    throw SolverError("the solution has blown up: its values are no longer finite");
  add_row(state, values, books, iterations);

  if (state.step > 0 && model.measures().has_exact_solution() &&
      job.parameters.problem.errors_every_step) {
    const ErrorNorms errors = model.measures().error_norms(state.time, u);
    for (std::size_t k = 0; k < errors.size(); ++k)
      record.largest_errors[k] = std::max(record.largest_errors[k], errors[k]);
  }
  if (job.parameters.output.interval > 0 && (is_last || is_frame_due(state.time)))
    write_frame(state, stepper);
  return values;
}

/// At the first step that reaches each multiple of the interval.
bool Observer::is_frame_due(double time) const {
  return record.frames.empty() || reaches_multiple(job.parameters.output.interval,
                                                   record.frames.back().second, time, record.tau);
}

void Observer::write_frame(const State &state, const Stepper &stepper) {
  Dae &dae = model.dae();
  const Vector &u = state.levels[0];
  const bool is_initial = state.step == 0;
  const Vector flux = model.measures().flux(
      state.time, is_initial ? model.initial_state().rate : stepper.rate(state), u, is_initial);
  Vector p = flux;
  Vector surface_error = flux;
  dae.trace.extract(p, u);
  NamedFunctions bulk{{"u", &u}};
  NamedFunctions surface{{"u", &p}, {"flux", &flux}};
  if (model.measures().has_exact_solution()) {
    bulk.emplace_back("error", &model.measures().error(state.time, u));
    dae.trace.extract(surface_error, *bulk.back().second);
    surface.emplace_back("error", &surface_error);
  }
  const Frame frame{state.step, state.time};
  bulk_series.write_frame(frame, model.vtu_piece(Domain::bulk, bulk), bulk);
  if (dae.has_surface())
    surface_series.write_frame(frame, model.vtu_piece(Domain::surface, surface), surface);
  record.frames.emplace_back(state.step, state.time);
  write_indices();
}

void Observer::write_indices() const {
  bulk_series.write_index(record.frames);
  if (model.dae().has_surface())
    surface_series.write_index(record.frames);
}

} // namespace bulksurf
