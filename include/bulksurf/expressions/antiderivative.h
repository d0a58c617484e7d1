#pragma once

#include <bulksurf/base/position.h>
#include <bulksurf/expressions/evaluator.h>
#include <bulksurf/expressions/intervals.h>

#include <array>
#include <vector>

namespace bulksurf {

/// The integral of an expression over u, from a base value, to about twelve digits.
///
/// It follows the integrand by polynomials, piece by piece from the base and as far as it is asked.
/// Interval arithmetic finds the peaks between their points. The pieces do not depend on the order
/// of the questions, so all ranks and a resumed run have the same function.
class Antiderivative {
public:
  struct Value {
    double integral, integrand;
  };

  /// The integrand is in u, x, y and z.
  Antiderivative(const Expression &integrand, double base);

  /// One that depends on the place begins anew for each.
  Value at(double u, const Position &where);

private:
  static constexpr std::size_t n_points = 8;

  /// Distances are counted from the base, on either side.
  struct Piece {
    double start, length;
    double integral;                           ///< Up to its start.
    std::array<double, n_points> coefficients; ///< Of the powers of the share of its length.

    Value at(double distance) const;
  };

  double integrand_at(double u);
  bool fit(Piece &piece, double direction);
  void extend(std::vector<Piece> &pieces, double direction);

  double base;
  bool depends_on_place;
  Position place{};
  Evaluator function;
  IntervalEvaluator bounds;
  std::array<std::vector<Piece>, 2> sides;
};

} // namespace bulksurf
