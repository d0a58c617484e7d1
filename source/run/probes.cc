#include <bulksurf/base/errors.h>
#include <bulksurf/run/probes.h>

#include <fmt/format.h>

namespace bulksurf {

Probes::Probes(const Job &job, Discretization &discretization)
    : n_points(job.parameters.output.probes.size()) {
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
  widest_gap = shape == Shape::rectangle || shape == Shape::box ? on_mesh : 0.2;
  const PointValues &probes =
      by_domain.try_emplace(&discretization.bulk(), discretization.bulk(), points).first->second;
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
  for (const Field &field : discretization.dae().fields())
    if (!field.domain().is_point())
      by_domain.try_emplace(&field.domain(), field.domain(), points);
}

std::vector<double> Probes::values(Measures &field, const Vector &u) const {
  if (n_points == 0)
    return {};
  const Domain &domain = field.field().domain();
  if (domain.is_point())
    return std::vector<double>(n_points, sum_of(field.values(u)));
  const PointValues &points = by_domain.at(&domain);
  std::vector<double> found = points(field.values(u));
  for (std::size_t p = 0; p < n_points; ++p)
    if (points.gaps()[p] > widest_gap)
      found[p] = std::nan("");
  return found;
}

} // namespace bulksurf
