#include <bulksurf/base/errors.h>
#include <bulksurf/diagnostics/probes.h>
#include <bulksurf/output/profile_file.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

constexpr double gap_of_rounding = 1e-6;
/// A curved boundary bulges beyond the mesh's, by less than a fifth of a cell.
constexpr double gap_of_a_curve = 0.2;

std::vector<Position> to_positions(const std::vector<std::vector<double>> &given, unsigned int dim,
                                   const std::string &origin) {
  std::vector<Position> points;
  for (const std::vector<double> &x : given) {
    if (x.size() != dim)
      throw InputError(fmt::format(
          "{}: probe {} has {} coordinates, and the mesh is {}D; commas separate coordinates, "
          "semicolons points, and decimals take a point",
          origin, points.size() + 1, x.size(), dim));
    std::copy(x.begin(), x.end(), points.emplace_back().begin());
  }
  return points;
}

} // namespace

Probes::Probes(const Parameters &parameters, Discretization &discretization,
               std::vector<Position> points)
    : positions(std::move(points)) {
  const Shape shape = parameters.study.cases.front().mesh.shape;
  widest_gap = shape == Shape::rectangle || shape == Shape::box ? gap_of_rounding : gap_of_a_curve;
  if (positions.empty())
    return;
  by_domain.try_emplace(&discretization.bulk(), discretization.bulk(), positions);
  for (const Field &field : discretization.dae().fields())
    if (!field.domain().is_point())
      by_domain.try_emplace(&field.domain(), field.domain(), positions);
}

Probes Probes::single(const Parameters &parameters, Log &log, Discretization &discretization) {
  const OutputParameters &output = parameters.output;
  Probes probes(parameters, discretization,
                to_positions(output.probes, discretization.facts().dim, output.probes_origin));
  for (std::size_t p = 0; p < probes.size(); ++p) {
    const double gap = probes.by_domain.at(&discretization.bulk()).gaps()[p];
    if (gap > probes.widest_gap)
      throw InputError(
          fmt::format("{}: probe {} at {} lies outside the domain, which reaches from {} to {}",
                      output.probes_origin, p + 1, to_text(probes.positions[p]),
                      to_text(discretization.bulk().outline().extent.low),
                      to_text(discretization.bulk().outline().extent.high)));
    if (gap > gap_of_rounding && !parameters.study.is_study)
      log.item(
          "Notice",
          fmt::format(
              "probe {} lies {:.2g} cells outside the mesh and reads the value at its boundary",
              p + 1, gap));
  }
  return probes;
}

Probes Probes::profile(const Parameters &parameters, Log &log, Discretization &discretization) {
  const OutputParameters &output = parameters.output;
  Probes probes(parameters, discretization,
                to_positions(output.profile, discretization.facts().dim, output.profile_origin));
  if (probes.size() == 0)
    return probes;
  for (const Field &field : discretization.dae().fields())
    if (ProfileFile::has_own_column(field.name))
      throw InputError(fmt::format("{}: profile.csv has a column {} of its own; rename the species",
                                   output.profile_origin, field.name));
  probes.is_line = true;
  std::size_t outside = 0;
  for (std::size_t p = 0; p < probes.size(); ++p)
    outside += probes.lies_in(probes.by_domain.at(&discretization.bulk()), p) ? 0 : 1;
  if (outside == probes.size())
    throw InputError(fmt::format("{}: all its points lie outside the domain, from {} to {}",
                                 output.profile_origin, to_text(probes.positions.front()),
                                 to_text(probes.positions.back())));
  if (outside > 0 && !parameters.study.is_study)
    log.item("Notice",
             fmt::format("{} of the profile's {} points lie outside the mesh and stay empty",
                         outside, probes.size()));
  return probes;
}

/// A line may run along a curved boundary, a little off the mesh's. Where it heads for that
/// boundary instead, at over 30°, only the nearest point is on it.
bool Probes::lies_in(const PointValues &domain, std::size_t point) const {
  const auto is_nearer = [&](std::size_t other) {
    return domain.distances()[point] - domain.distances()[other] >
           norm(positions[point] - positions[other]) / 2;
  };
  return domain.gaps()[point] <= widest_gap &&
         !(is_line && domain.gaps()[point] > gap_of_rounding &&
           ((point > 0 && is_nearer(point - 1)) || (point + 1 < size() && is_nearer(point + 1))));
}

std::vector<double> Probes::values(Measures &field, const Vector &u) const {
  if (positions.empty())
    return {};
  const Domain &domain = field.field().domain();
  if (domain.is_point())
    return std::vector<double>(size(), sum_of(field.values(u)));
  const PointValues &points = by_domain.at(&domain);
  std::vector<double> found = points(field.values(u));
  for (std::size_t p = 0; p < size(); ++p)
    if (!lies_in(points, p))
      found[p] = std::nan("");
  return found;
}

} // namespace bulksurf
