#include <bulksurf/expressions/antiderivative.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace bulksurf {

Antiderivative::Antiderivative(const Expression &integrand, double base)
    : base(base), depends_on_place(coordinates_of(integrand) != 0),
      function({integrand}, variables_named({"x", "y", "z", "u"}), Evaluator::one_point),
      bounds(integrand) {}

Antiderivative::Value Antiderivative::Piece::at(double distance) const {
  const double share = (distance - start) / length;
  double mean = 0;
  double value = 0;
  for (std::size_t k = n_points; k-- > 0;) {
    value = value * share + coefficients[k];
    mean = mean * share + coefficients[k] * (1 / static_cast<double>(k + 1));
  }
  return {integral + (distance - start) * mean, value};
}

double Antiderivative::integrand_at(double u) {
  *function.input(3) = u;
  function.evaluate();
  return *function.output();
}

/// Interpolates at Chebyshev's points, and returns whether that is accurate.
bool Antiderivative::fit(Piece &piece, double direction) {
  const auto u_at = [&](double share) {
    return base + direction * (piece.start + share * piece.length);
  };
  std::array<double, n_points> shares{};
  std::array<double, n_points> &c = piece.coefficients;
  Interval seen = Interval::empty();
  for (std::size_t k = 0; k < n_points; ++k) {
    shares[k] = (1 - std::cos(M_PI * static_cast<double>(k) / (n_points - 1))) / 2;
    seen.include(c[k] = integrand_at(u_at(shares[k])));
  }
  for (std::size_t order = 1; order < n_points; ++order) // divided differences,
    for (std::size_t k = n_points - 1; k >= order; --k)
      c[k] = (c[k] - c[k - 1]) / (shares[k] - shares[k - order]);
  for (std::size_t first = n_points - 1; first-- > 0;) // and from those the powers
    for (std::size_t k = first; k + 1 < n_points; ++k)
      c[k] -= shares[first] * c[k + 1];

  const Interval u{std::min(u_at(0), u_at(1)), std::max(u_at(0), u_at(1))};
  const double negligible = 1e-12 * (std::abs(piece.integral) / piece.length + seen.largest_size());
  const double rounding = 2e-15 * u.largest_size() * seen.width() / piece.length;
  for (const double share : {0.11, 0.5, 0.89})
    if (!(std::abs(piece.at(piece.start + share * piece.length).integrand -
                   integrand_at(u_at(share))) <= negligible + rounding))
      return false;

  const Interval all =
      bounds({{{{place[0], place[0]}, {place[1], place[1]}, {place[2], place[2]}}}, {}, {}, u})
          .values;
  const double hidden = std::max(all.high - seen.high, seen.low - all.low);
  return std::isfinite(hidden) ? hidden <= seen.width() + 0.01 * seen.largest_size() + negligible
                               : piece.length <= 1e-3 * u.largest_size();
}

void Antiderivative::extend(std::vector<Piece> &pieces, double direction) {
  constexpr std::size_t most_pieces = 1000000; // after which they grow, whatever the integrand does
  Piece next{0, std::max(std::abs(base), 1.0), 0, {}};
  if (!pieces.empty()) {
    const Piece &last = pieces.back();
    next = {
        last.start + last.length, 2 * last.length, last.at(last.start + last.length).integral, {}};
  }
  const double shortest = 1e-15 * (std::abs(base) + next.start) + 1e-40;
  while (!fit(next, direction) && next.length > shortest && std::isfinite(next.integral) &&
         pieces.size() < most_pieces)
    next.length /= 2;
  pieces.push_back(next);
}

Antiderivative::Value Antiderivative::at(double u, const Position &where) {
  if (!(std::abs(u) < 1e100))
    return {std::nan(""), std::nan("")};
  if (depends_on_place && std::exchange(place, where) != where) {
    for (unsigned int d = 0; d < 3; ++d)
      *function.input(d) = place[d];
    for (std::vector<Piece> &pieces : sides)
      pieces.clear();
  }
  const double direction = u < base ? -1 : 1;
  const double distance = std::abs(u - base);
  std::vector<Piece> &pieces = sides[u < base ? 0 : 1];
  while (pieces.empty() || pieces.back().start + pieces.back().length <= distance)
    extend(pieces, direction);
  const auto after = std::upper_bound(pieces.begin(), pieces.end(), distance,
                                      [](double d, const Piece &piece) { return d < piece.start; });
  const Value value = std::prev(after)->at(distance);
  return {direction * value.integral, value.integrand};
}

} // namespace bulksurf
