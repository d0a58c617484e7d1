#pragma once

#include <bulksurf/forms/weighted_mass.h>
#include <bulksurf/resolution/adaptive_integral.h>
#include <bulksurf/resolution/data_warnings.h>

#include <deal.II/lac/la_parallel_vector.h>

namespace bulksurf {

/// A density s(t, x) that the nodes do not resolve, by adaptive quadrature: once, or if it moves,
/// for each time. Each cell that it reaches keeps weights at fixed Gauss points.
class IntegratedMass : public WeightedMass {
public:
  struct Options {
    MaterialChoice material;
    bool lumped = false; ///< Exact too if it only ever multiplies constants.
    double scale = 0;    ///< The largest integral of |s| to expect, if known.
  };

  /// An integral that cannot be had within 1 % goes into `warnings`.
  IntegratedMass(const CubeCells &cells, Formula density, const Options &options,
                 DataWarnings &warnings);

  void set_time(double t) override;
  bool moves() const override { return s.expression.depends_on("t"); }
  void vmult_add(Vector &to, double factor, const Vector &x) override;
  void add_diagonal_to(Vector &diagonal) override;
  const Vector &weights() override { return sums; }

private:
  /// Adds factor times what `term(weight, shapes, rows)` sums into `output`, point by point.
  template <typename Term>
  void add_sums(Vector &to, double factor, const Term &term);

  const CubeCells &cells;
  Formula s;
  Options options;
  DataWarnings &warnings;
  std::optional<AdaptiveIntegral> adaptive; ///< For as long as it is needed.
  std::optional<double> time;

  BoxRule rule;
  std::vector<double> shapes;
  std::size_t dofs_per_cell = 1;
  std::vector<unsigned int> rows;    ///< Of one cell after the other, in the two vectors below.
  std::vector<double> point_weights; ///< Likewise.
  dealii::LinearAlgebra::distributed::Vector<double> input, output;
  Vector sums;
};

} // namespace bulksurf
