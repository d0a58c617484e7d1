#pragma once

#include <bulksurf/expressions/point_function.h>
#include <bulksurf/spaces/cube_cells.h>
#include <bulksurf/spaces/material_choice.h>

namespace bulksurf {

/// Integrates an expression in t, x, y, z and material that may jump, or be narrower than a cell.
///
/// Interval arithmetic tells the boxes that a comparison cuts, and those that hide a peak between
/// their Gauss points. The worst boxes of all ranks are halved, round by round, so the result does
/// not depend on the number of ranks. A cut box has its points at random within equal strata: the
/// errors along a straight edge then cancel, where those of Gauss points would add up.
class AdaptiveIntegral {
public:
  struct Result {
    double amount = 0;
    double magnitude = 0; ///< The integral of the absolute value.
    double error = 0;
    Interval values; ///< Those met at the points.
  };

  AdaptiveIntegral(const CubeCells &cells, const Expression &integrand,
                   const MaterialChoice &material);

  double rough_volume() const { return volume; }

  /// `tolerance` is relative to the magnitude, or to a hundredth of `scale` if that is more.
  Result integrate(double t, double tolerance, double scale = 0);

  /// By one Gauss rule on whole cells, at a third of the cost. The error is only that of cut cells
  /// and hidden peaks, so the result needs another check.
  Result glance(double t, double scale);

  /// Each owned cell's share of the last result.
  std::vector<double> amounts_of_cells() const;

  /// How the last result compares with the interpolant at the nodes.
  struct Comparison {
    double nodal_amount = 0;
    double misplaced = 0; ///< The sum over the cells of the size of the difference.
    double variation = 0; ///< The same against the mean value.
  };
  Comparison compare_with_nodes();

  /// The integral of f(position, material, integrand), where f(·, ·, 0) = 0, by the points of the
  /// last result.
  double integral_of(const std::function<double(const Position &, unsigned int, double)> &f);

  /// For each cell in which the integrand is not zero: the weights with which the points of `rule`
  /// integrate it times any polynomial that they determine.
  using CellWeights = std::function<void(std::size_t cell, const std::vector<double> &weights)>;
  void fit_weights(const BoxRule &rule, const CellWeights &use);

private:
  struct Piece {
    SubBox box;
    std::size_t cell = 0;
    double amount = 0;
    double magnitude = 0;
    double error = 0;
    unsigned int direction = 0; ///< Its longest, or the one that a comparison cuts.
    bool is_cut = false;
    bool goes_by_samples = false; ///< In its error and direction, not by its bounds.

    bool can_be_halved() const { return box.length[direction] > 1e-13; }
  };

  IntervalEvaluator::Bounds bounds_in(CubeCells::Enclosure enclosure);
  unsigned int steepest_direction(const Piece &piece);
  void examine_cells(double t, double scale);
  std::array<double, 2> add_up();
  void examine(std::size_t cell, const SubBox &box, std::vector<Piece> &list);
  void halve_the_worst(const std::array<double, 2> &thresholds);

  /// Fills `placed`, `measures` and `samples`, and returns the volume.
  double sample(const Piece &piece, const BoxRule &rule);

  CubeCells cells;
  MaterialChoice material;
  Coordinates coordinates;
  IntervalEvaluator bounds;
  PointFunction function;
  BoxRule coarse_rule, fine_rule;
  bool is_glance = false;
  double time = 0;
  double volume = 0;
  double negligible = 0;
  double trusted_from = 0; ///< A box with a sample of this size is taken to hide no peak.
  Interval values_met;
  Result last;
  std::vector<Piece> pieces; ///< Sorted by cell.

  BoxRule placed;
  std::vector<Position> points;
  std::vector<double> measures, samples;
};

} // namespace bulksurf
