#include <bulksurf/expressions/time_integral.h>

#include <cmath>
#include <queue>

namespace bulksurf {

TimeIntegral::TimeIntegral(const Expression &integrand)
    : in_x(integrand.substitute({{"t", Expression::variable("x")}})), bounds(in_x),
      function({in_x}) {}

bool TimeIntegral::examine(const Interval &times, double negligible, Result &piece) {
  const double length = times.width();
  const double middle = (times.low + times.high) / 2;
  const Interval inside{times.low + 1e-9 * length, times.high - 1e-9 * length};
  const auto [range, jumps] = bounds({{inside, {}, {}}, {}, {}, {}});
  piece.is_cut = jumps != 0;

  // Gauss's rule of three points, checked by the midpoint rule.
  const double offset = std::sqrt(0.15) * length;
  Interval met = Interval::empty();
  for (const auto &[t, weight] :
       {std::pair{middle - offset, 5.0}, {middle, 8.0}, {middle + offset, 5.0}}) {
    const double value = value_at(t);
    piece.amount += weight / 18 * length * value;
    piece.magnitude += weight / 18 * length * std::abs(value);
    met.include(value);
  }
  if (range.largest_size() <= negligible)
    return true;
  const double hidden = std::max(range.high - met.high, met.low - range.low);
  return !piece.is_cut && hidden <= 2 * met.width() + met.largest_size() / 10 + 1e-100 &&
         std::abs(piece.amount - length * value_at(middle)) <= 0.02 * piece.magnitude;
}

TimeIntegral::Result TimeIntegral::over(const Interval &times) {
  const double shortest = std::max(1e-12 * times.width(), 1e-15 * times.largest_size());
  Result sum;
  // The longest come first, so that all parts are equally well known when the work runs out.
  std::queue<Interval> open({times});
  for (; !open.empty(); open.pop(), ++sum.pieces) {
    const Interval part = open.front();
    Result piece;
    const bool is_known = examine(part, 1e-9 * sum.magnitude / times.width(), piece);
    sum.is_cut = sum.is_cut || (sum.pieces == 0 && piece.is_cut);
    if (is_known || part.width() <= shortest || sum.pieces > most_pieces) {
      sum.amount += piece.amount;
      sum.magnitude += piece.magnitude;
    } else {
      open.push({part.low, (part.low + part.high) / 2});
      open.push({(part.low + part.high) / 2, part.high});
    }
  }
  return sum;
}

} // namespace bulksurf
