#include <bulksurf/multigrid/block_lu.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <set>

namespace bulksurf {

BlockLu::BlockLu(std::size_t n, const std::vector<Entry> &entries) : turn(n, n) {
  std::vector<std::set<std::size_t>> neighbours(n);
  for (const auto &[row, column] : entries)
    if (row != column) {
      neighbours[row].insert(column);
      neighbours[column].insert(row);
    }

  // The unknown with the fewest neighbours goes first, and leaves those linked to each other.
  std::vector<std::vector<std::size_t>> rows(n);
  while (order.size() < n) {
    std::size_t next = n;
    for (std::size_t i = 0; i < n; ++i)
      if (turn[i] == n && (next == n || neighbours[i].size() < neighbours[next].size()))
        next = i;
    turn[next] = order.size();
    order.push_back(next);
    rows[next].push_back(next);
    for (const std::size_t other : neighbours[next]) {
      rows[next].push_back(other);
      rows[other].push_back(next);
      neighbours[other].insert(neighbours[next].begin(), neighbours[next].end());
      neighbours[other].erase(other);
      neighbours[other].erase(next);
    }
  }

  for (const std::size_t i : order) {
    for (const std::size_t column : rows[i])
      columns.push_back(turn[column]);
    std::sort(columns.end() - static_cast<std::ptrdiff_t>(rows[i].size()), columns.end());
    starts.push_back(columns.size());
    diagonals.push_back(place_of(i, i));
  }
}

std::size_t BlockLu::place_of(std::size_t row, std::size_t column) const {
  const std::size_t *all = columns.data();
  return std::lower_bound(all + starts[turn[row]], all + starts[turn[row] + 1], turn[column]) - all;
}

/// The diagonal ends up with the inverse pivots.
double BlockLu::factorize(double *values, std::size_t width) const {
  constexpr double rounding = 1e-15;
  double most_lost = rounding;
  std::vector<std::size_t> place(order.size());
  std::vector<double> least(width);
  for (std::size_t i = 0; i < order.size(); ++i) {
    for (std::size_t e = starts[i]; e < starts[i + 1]; ++e)
      place[columns[e]] = e;
    double *pivot = values + diagonals[i] * width;
    for (std::size_t w = 0; w < width; ++w) // a smaller pivot is nothing but rounding
      least[w] = std::max(rounding * std::abs(pivot[w]), std::numeric_limits<double>::min());

    for (std::size_t e = starts[i]; e < diagonals[i]; ++e) {
      const std::size_t k = columns[e];
      double *multiple = values + e * width;
      for (std::size_t w = 0; w < width; ++w)
        multiple[w] *= values[diagonals[k] * width + w];
      for (std::size_t f = diagonals[k] + 1; f < starts[k + 1]; ++f) {
        double *target = values + place[columns[f]] * width;
        for (std::size_t w = 0; w < width; ++w)
          target[w] -= multiple[w] * values[f * width + w];
      }
    }
    for (std::size_t w = 0; w < width; ++w) {
      pivot[w] = 1 / (std::abs(pivot[w]) < least[w] ? least[w] : pivot[w]);
      most_lost = std::max(most_lost, least[w] * std::abs(pivot[w]));
    }
  }
  return rounding / most_lost;
}

void BlockLu::solve(const double *factors, double *x, std::size_t width) const {
  const auto subtract = [&](double *target, std::size_t from, std::size_t to) {
    for (std::size_t e = from; e < to; ++e) {
      const double *known = x + order[columns[e]] * width;
      for (std::size_t w = 0; w < width; ++w)
        target[w] -= factors[e * width + w] * known[w];
    }
  };
  for (std::size_t i = 0; i < order.size(); ++i)
    subtract(x + order[i] * width, starts[i], diagonals[i]);
  for (std::size_t i = order.size(); i-- > 0;) {
    double *target = x + order[i] * width;
    subtract(target, diagonals[i] + 1, starts[i + 1]);
    for (std::size_t w = 0; w < width; ++w)
      target[w] *= factors[diagonals[i] * width + w];
  }
}

} // namespace bulksurf
