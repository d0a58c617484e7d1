#include <bulksurf/parameters/conserved_totals.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

using Weights = std::vector<double>;

/// row -= factor other, with what cancels to rounding made 0.
void subtract_multiple(Weights &row, double factor, const Weights &other) {
  for (std::size_t k = 0; k < row.size(); ++k) {
    const double part = factor * other[k];
    row[k] = std::abs(row[k] - part) <= 1e-11 * std::abs(part) ? 0 : row[k] - part;
  }
}

} // namespace

/// The reactions are brought into reduced echelon form, from the last species to the first. Each
/// species without a pivot then heads one total. As compounds are usually listed after their parts,
/// the weights tend to be positive.
std::vector<std::vector<double>> conserved_totals(std::size_t n,
                                                  const std::vector<Weights> &reactions) {
  std::map<std::size_t, Weights> by_pivot;
  std::vector<bool> reacts(n);
  for (Weights row : reactions) {
    for (std::size_t k = 0; k < n; ++k)
      reacts[k] = reacts[k] || row[k] != 0;
    for (const auto &[pivot, known] : by_pivot)
      subtract_multiple(row, row[pivot], known);
    const auto last =
        std::find_if(row.rbegin(), row.rend(), [](double value) { return value != 0; });
    if (last == row.rend())
      continue;
    const std::size_t pivot = row.rend() - last - 1;
    std::transform(row.begin(), row.end(), row.begin(),
                   [scale = *last](double value) { return value / scale; });
    for (auto &entry : by_pivot)
      subtract_multiple(entry.second, entry.second[pivot], row);
    by_pivot[pivot] = row;
  }

  std::vector<Weights> totals;
  for (std::size_t k = 0; k < n; ++k)
    if (reacts[k] && by_pivot.count(k) == 0) {
      Weights &weights = totals.emplace_back(n);
      weights[k] = 1;
      for (const auto &[pivot, row] : by_pivot)
        weights[pivot] = -row[k];
    }
  return totals;
}

std::vector<std::vector<double>> conserved_totals(const ProblemParameters &problem) {
  std::vector<Weights> reactions;
  for (const ReactionParameters &reaction : problem.reactions) {
    Weights &row = reactions.emplace_back(problem.species.size());
    for (const auto &[name, factor] : reaction.factors)
      row[problem.find_species(name) - problem.species.data()] = factor;
  }
  return conserved_totals(problem.species.size(), reactions);
}

} // namespace bulksurf
