#include <bulksurf/adaptivity/marking.h>
#include <bulksurf/base/collective.h>

#include <numeric>

namespace bulksurf {
namespace {

/// Of a refinement, as factors.
struct Outcome {
  double growth, error;
};

double sum_of_all(const std::vector<double> &values, MPI_Comm comm) {
  return dealii::Utilities::MPI::sum(std::reduce(values.begin(), values.end()), comm);
}

/// An error of second order in each cell, as if those of the uniform mesh were alike.
std::vector<double> background_errors(const Domain &bulk) {
  const Division division = bulk.division();
  std::vector<double> errors;
  for (const unsigned int cell : bulk.table().owned_cells())
    errors.push_back(std::exp2(-(division.dim + 2.0) * bulk.depth(cell) / division.per_level()));
  return errors;
}

} // namespace

unsigned int most_depth_of(const Domain &bulk) {
  const unsigned int levels = most_levels(bulk.outline().dim);
  return (levels - std::min(bulk.outline().refinements, levels - 1)) * bulk.division().per_level();
}

Depths divided(const Domain &bulk, const std::vector<unsigned int> &divisions) {
  Depths own;
  for (const unsigned int cell : bulk.table().owned_cells())
    own.insert(own.end(), std::lround(std::pow(bulk.division().n_children(), divisions[cell])),
               bulk.depth(cell) + divisions[cell]);
  return gather_depths(own, bulk.nodes().comm);
}

Depths refine_by_shares(const Domain &bulk, const std::vector<double> &shares, double unexplained,
                        unsigned int most_depth) {
  constexpr double growth = 2, enough = 0.3, least = 1e-30;
  constexpr int bins_an_octave = 8; // cells that differ by rounding alone go together
  MPI_Comm comm = bulk.nodes().comm;
  const Division division = bulk.division();

  const std::vector<double> background = background_errors(bulk);
  const double whole = sum_of_all(shares, comm) + least;
  const double of_background = unexplained / sum_of_all(background, comm);
  std::vector<int> bins;
  for (std::size_t cell = 0; cell < shares.size(); ++cell)
    bins.push_back(static_cast<int>(std::floor(
        bins_an_octave * std::log2(shares[cell] / whole + of_background * background[cell]))));

  // A division leaves each child the share of an error of second order, which lies between that of
  // a smooth solution and that of a corner.
  const double gain = bins_an_octave * (division.dim + 2.0) / division.per_level();
  const unsigned int most_at_once = division.per_level() * 4;
  std::vector<unsigned int> divisions(shares.size());
  const auto outcome_of = [&](int threshold) {
    std::valarray<double> sums(2);
    for (unsigned int cell = 0; cell < bins.size(); ++cell) {
      divisions[cell] = std::min(
          {static_cast<unsigned int>(std::ceil(std::max(bins[cell] - threshold, 0) / gain)),
           most_at_once, most_depth - std::min(bulk.depth(cell), most_depth)});
      sums[0] += std::pow(division.n_children(), divisions[cell]);
      sums[1] += shares[cell] * std::exp2(-2.0 * divisions[cell] / division.per_level());
    }
    sums = sum_over_ranks(sums, comm);
    return Outcome{sums[0] / static_cast<double>(bulk.table().n_global_cells()), sums[1] / whole};
  };

  int low = -256 * bins_an_octave;
  int high = bins_an_octave;
  while (high - low > 1) {
    const int middle = (low + high) / 2;
    (outcome_of(middle).growth >= growth ? low : high) = middle;
  }
  // Many cells may be alike, and be needed for nothing but the count.
  const bool overshoots = outcome_of(low).growth > 1.5 * growth;
  outcome_of(overshoots && whole > least && outcome_of(high).error < enough ? high : low);
  return divided(bulk, divisions);
}

} // namespace bulksurf
