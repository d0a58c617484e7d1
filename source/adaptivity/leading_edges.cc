#include <bulksurf/adaptivity/leading_edges.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/spaces/bounds.h>

namespace bulksurf {
namespace {

using Box = std::array<Interval, 3>;

Box box_of_values_above(double level, const LocalErrors &errors) {
  Box box{Interval::empty(), Interval::empty(), Interval::empty()};
  for (unsigned int d = 0; d < 3; ++d) {
    for (const LocalErrors::Cell &cell : errors.cells())
      if (cell.values.high >= level)
        box[d].include(cell.centre[d]);
    box[d] = over_all_ranks(box[d], errors.domain().nodes().comm);
  }
  return box;
}

double distance_to(const Box &box, const Position &place) {
  Position way{};
  for (unsigned int d = 0; d < 3; ++d)
    way[d] = std::max({box[d].low - place[d], place[d] - box[d].high, 0.0});
  return norm(way);
}

} // namespace

LeadingEdges::LeadingEdges(Dae &dae) : dae(dae) {
  for (std::size_t k = 0; k < dae.fields().size(); ++k)
    if (const Field &field = dae.fields()[k]; field.is_amount || field.stays_positive)
      if (LocalGrowth growth(dae, k); holds_on_any_rank(!growth.is_zero(), dae.stack().comm()))
        growths.emplace(k, std::move(growth));
}

std::vector<LeadingEdges::Shares> LeadingEdges::shares(std::size_t field, const LocalErrors &errors,
                                                       const Vector &u, double t,
                                                       double time_left) {
  constexpr double least_growth = 3;
  constexpr double trace = 1e-2, pulling = 1e-6; // of the largest value, and of such a trace
  constexpr double of_the_speed = 1e-3;          // what cells of the width √(D/rate) get wrong
  constexpr double speed = 2.5, lead = 10;       // in such widths; a steep front has the speed 2
  const auto growth = growths.find(field);
  if (growth == growths.end())
    return {};
  const Field &own = dae.fields()[field];
  Vector without = u;
  dae.stack()[field].insert(without, own.nodes().zero);
  const double rate = growth->second.at(t, without, 0).rate;
  if (!(std::isfinite(rate) && rate * time_left > least_growth))
    return {};

  const double level = trace * largest_size(dae.stack()[field](u));
  const Box occupied = box_of_values_above(level, errors);
  const double capacity = sum_of(own.mass_weights()) / sum_of(own.forms->node_volumes());
  std::vector<Shares> shares(errors.cells().size());
  Amounts volumes(2);
  for (std::size_t c = 0; c < shares.size(); ++c) {
    const LocalErrors::Cell &cell = errors.cells()[c];
    const double width = std::sqrt(cell.diffusivity / (rate * capacity));
    const double reach = width * (speed * rate * time_left + lead) + cell.diameter / 2;
    if (width > 0 && cell.values.low < level && distance_to(occupied, cell.centre) < reach) {
      const double coarseness = std::pow(cell.diameter / width, 2) / 2;
      const Amounts volume{cell.values.high > pulling * level ? cell.volume : 0, cell.volume};
      const double error = of_the_speed * std::pow(coarseness, own.domain().cells().degree());
      shares[c] = {volume[0] * std::min(error, 1.0), volume[1] * std::min(error / 10, 10.0)};
      volumes += volume;
    }
  }
  volumes = sum_over_ranks(volumes, dae.stack().comm());
  if (volumes[1] == 0)
    return {};
  most_growth = std::max(most_growth, rate * time_left);
  for (auto &[of_speed, of_ripples] : shares) {
    of_speed = of_speed > 0 ? of_speed / volumes[0] : 0;
    of_ripples /= volumes[1];
  }
  return shares;
}

} // namespace bulksurf
