#include <bulksurf/adaptivity/indicators.h>
#include <bulksurf/adaptivity/motion.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/base/nearest_points.h>
#include <bulksurf/output/packed_bytes.h>
#include <bulksurf/spaces/bounds.h>

#include <numeric>

namespace bulksurf {
namespace {

std::vector<float> nearness_to(const std::vector<Position> &points, const LocalErrors &errors) {
  const std::vector<LocalErrors::Cell> &cells = errors.cells();
  std::vector<float> nearness(cells.size());
  if (points.empty())
    return nearness;
  std::vector<Position> centres(cells.size());
  std::transform(cells.begin(), cells.end(), centres.begin(),
                 std::mem_fn(&LocalErrors::Cell::centre));
  const std::vector<std::size_t> nearest = nearest_among(points, centres);
  for (std::size_t c = 0; c < cells.size(); ++c)
    nearness[c] = static_cast<float>(
        std::pow(std::min(cells[c].diameter / 2 / norm(points[nearest[c]] - centres[c]), 1.0),
                 errors.domain().cells().n_directions() + 1));
  return nearness;
}

} // namespace

Indicators::Indicators(Dae &dae, const std::vector<Position> &points, const Json &stored)
    : dae(dae), comm(dae.stack().comm()), fields(dae.fields().size()), edges(dae) {
  now.of_energy.resize(dae.fields()[0].domain().whole().cells().size());
  now.at_points = now.of_energy;
  of_run = now;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const Field &field = dae.fields()[k];
    if (field.domain().is_point())
      continue;
    std::vector<Part> &parts = fields[k].parts;
    parts.push_back({LocalErrors(*field.forms), dae.stack()[k]});
    parts[0].nearness = nearness_to(points, parts[0].errors);
    if (field.has_surface())
      parts.push_back({LocalErrors(*field.surface), dae.stack()[k].then(field.trace())});

    const Outline::Extent &extent = field.domain().outline().extent;
    const double length = norm(extent.high - extent.low);
    Amounts sums(2);
    for (const Part &part : parts)
      for (const LocalErrors::Cell &cell : part.errors.cells())
        sums += {cell.diffusivity * cell.volume, &part == parts.data() ? cell.volume : 0};
    sums = sum_over_ranks(sums, comm);
    fields[k].conductance = sums[0] / (length * length);
    fields[k].volume = sums[1];
  }
  if (!stored.is_null()) {
    unpack_own_run(stored.at("energy"), of_run.of_energy, comm);
    unpack_own_run(stored.at("points"), of_run.at_points, comm);
  }
}

Json Indicators::to_json() const {
  return {{"energy", pack_on_root(of_run.of_energy, comm)},
          {"points", pack_on_root(of_run.at_points, comm)}};
}

Amounts Indicators::observe(const Vector &u, double t, double time_left,
                            const std::vector<Scale> &scales) {
  for (std::vector<float> *errors : {&now.of_energy, &now.at_points})
    std::fill(errors->begin(), errors->end(), 0);
  Amounts energies(fields.size());
  for (std::size_t k = 0; k < fields.size(); ++k)
    if (!fields[k].parts.empty() && scales[k].range > too_small_to_square) {
      energies[k] = observe_field(k, u, scales[k]);
      observe_points(k, u, scales[k].range);
      observe_edge(k, u, t, time_left);
    }
  return energies;
}

void Indicators::add_to_run(double share_of_run, bool is_compared) {
  for (std::size_t cell = 0; cell < now.of_energy.size(); ++cell) {
    of_run.of_energy[cell] += static_cast<float>(share_of_run * now.of_energy[cell]);
    of_run.at_points[cell] =
        std::max(of_run.at_points[cell], is_compared ? now.at_points[cell] : 0);
  }
}

std::vector<Position> Indicators::velocities(const Vector &u, const Vector &rate,
                                             const std::vector<Scale> &scales) {
  Motion motion(dae.fields()[0].domain().whole());
  for (std::size_t k = 0; k < fields.size(); ++k)
    for (Part &part : fields[k].parts)
      if (scales[k].range > too_small_to_square)
        motion.add(part.errors, part.way(u), part.way(rate), scales[k].range);
  return motion.velocities();
}

/// Where nothing diffuses there is no energy, so the mean of the error counts too, by the share of
/// it that does not cancel within the cell.
double Indicators::observe_field(std::size_t k, const Vector &u, const Scale &scale) {
  constexpr double of_a_wiggle = 20; // its energy, beside that of a slope of the same height
  constexpr double flat = 0.01;      // of the range: a field that varies less in space is uniform
  Sums &field = fields[k];
  double energy = 0;
  for (Part &part : field.parts) {
    part.errors.measure(part.way.view(u));
    for (const LocalErrors::Cell &cell : part.errors.cells())
      energy += cell.conductance * cell.values.width() * cell.values.width();
  }
  energy = dealii::Utilities::MPI::sum(energy, comm);
  const double whole =
      std::max({energy, scale.energy, field.conductance * std::pow(flat * scale.range, 2)});

  for (const Part &part : field.parts) {
    const double of_volume = &part == field.parts.data() ? 1 / (scale.range * field.volume) : 0;
    for (unsigned int c = 0; c < part.errors.cells().size(); ++c)
      if (const LocalErrors::Cell &cell = part.errors.cells()[c]; cell.error > 0)
        now.of_energy[part.errors.domain().cell_in_whole(c)] += static_cast<float>(
            cell.error * cell.error *
            ((whole > 0 ? of_a_wiggle * cell.conductance / whole : 0) +
             of_volume * cell.volume / std::max(cell.values.width(), cell.error)));
  }
  return energy;
}

/// A ripple counts however briefly it is there, since it grows from then on.
void Indicators::observe_edge(std::size_t k, const Vector &u, double t, double time_left) {
  const LocalErrors &errors = fields[k].parts[0].errors;
  const std::vector<LeadingEdges::Shares> shares = edges.shares(k, errors, u, t, time_left);
  for (unsigned int c = 0; c < shares.size(); ++c) {
    const unsigned int cell = errors.domain().cell_in_whole(c);
    now.of_energy[cell] += static_cast<float>(shares[c].of_speed + shares[c].of_ripples);
    of_run.of_energy[cell] =
        std::max(of_run.of_energy[cell], static_cast<float>(shares[c].of_ripples));
  }
}

/// Any cell may hold the true extreme if its error reaches there, unless that is a Dirichlet value.
void Indicators::observe_points(std::size_t k, const Vector &u, double range) {
  Part &part = fields[k].parts[0];
  const Vector &values = part.way.view(u);
  Interval fixed = Interval::empty();
  for (const unsigned int row : dae.fields()[k].fixed)
    fixed.include(values.begin()[row]);
  fixed = over_all_ranks(fixed, comm);
  const Interval all{min_of(values), max_of(values)};

  for (unsigned int c = 0; c < part.errors.cells().size(); ++c) {
    const LocalErrors::Cell &cell = part.errors.cells()[c];
    const double above = cell.error + cell.between_nodes.high;
    const double below = cell.error - cell.between_nodes.low;
    const double error =
        std::max({cell.error * part.nearness[c],
                  all.high > fixed.high && cell.values.high + above >= all.high ? above : 0,
                  all.low < fixed.low && cell.values.low - below <= all.low ? below : 0});
    float &share = now.at_points[part.errors.domain().cell_in_whole(c)];
    share = std::max(share, static_cast<float>(error / range));
  }
}

std::vector<double> Indicators::shares_of(const ByCell &errors) const {
  const auto &[of_energy, at_points] = errors;
  namespace MPI = dealii::Utilities::MPI;
  const double sum = MPI::sum(std::accumulate(at_points.begin(), at_points.end(), 0.0), comm);
  const double worst = MPI::max<double>(
      at_points.empty() ? 0 : *std::max_element(at_points.begin(), at_points.end()), comm);
  std::vector<double> all(of_energy.begin(), of_energy.end());
  for (std::size_t cell = 0; cell < all.size() && sum > 0; ++cell)
    all[cell] += at_points[cell] * worst / sum;
  return all;
}

} // namespace bulksurf
