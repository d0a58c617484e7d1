#include <bulksurf/adaptivity/mesh_follower.h>
#include <bulksurf/base/collective.h>

namespace bulksurf {

double demand_of(const Domain &bulk, const std::vector<double> &shares) {
  const auto exponent = static_cast<float>(bulk.outline().dim / power_of_shares(bulk));
  double sum = 0;
  for (const double share : shares)
    sum += std::pow(static_cast<float>(share), exponent);
  return dealii::Utilities::MPI::sum(sum, bulk.nodes().comm);
}

/// Cells are joined only if that leaves them well below the threshold, or they would soon be
/// divided again.
void MeshFollower::observe(const std::vector<double> &shares, bool is_first) {
  constexpr double few_cells = 4;
  ++age;
  const Division division = bulk.division();
  const double gain = power_of_shares(bulk) / division.per_level(); // in octaves
  const double most_at_once = 2.0 * division.per_level();
  const double bits = std::log2(division.n_children());
  wanted.resize(shares.size());
  Amounts sums(3);
  for (unsigned int cell = 0; cell < shares.size(); ++cell) {
    const double ratio = std::fmin(shares[cell] / following.threshold, 1e30);
    const double divisions = ratio > 1 ? std::ceil(std::log2(ratio) / gain)
                                       : std::min(std::ceil(std::log2(8 * ratio) / gain), 0.0);
    const unsigned int depth = bulk.depth(cell);
    wanted[cell] = static_cast<unsigned char>(
        std::clamp(depth + std::clamp(divisions, -most_at_once, most_at_once), 0.0,
                   1.0 * following.most_depth));
    sums[0] += wanted[cell] > depth ? ratio - 1 : 0;
    sums[1] += std::min(ratio, 1.0);
    sums[2] += std::ldexp(1.0, static_cast<int>(bits * (1.0 * wanted[cell] - depth)));
  }
  sums = sum_over_ranks(sums, bulk.nodes().comm);
  most_needed = std::max(most_needed, sums[2]);
  // For some steps, the solution still relaxes from the last mesh.
  is_outrun = sums[0] > (age < steps_of_a_leg && !is_first ? 2 : 0.25) * sums[1] + few_cells;
  is_wasted = sums[2] < most_needed / 2 && age >= steps_to_join;
}

Depths MeshFollower::depths(const Depths &least, bool may_join, unsigned int most_divisions) const {
  const CellTree tree = bulk.tree();
  Depths all = gather_depths(wanted, bulk.nodes().comm);
  for (std::size_t cell = 0; cell < all.size(); ++cell)
    all[cell] = std::clamp<unsigned int>(all[cell], may_join ? 0 : tree.depths[cell],
                                         tree.depths[cell] + most_divisions);
  return tree.division.overlay(tree.division.redivide(tree.depths, all), least);
}

} // namespace bulksurf
