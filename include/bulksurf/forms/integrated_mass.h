#pragma once

#include <bulksurf/forms/weighted_mass.h>
#include <bulksurf/resolution/adaptive_integral.h>
#include <bulksurf/resolution/data_warnings.h>
#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// A density s(t, x) that the nodes do not resolve, by adaptive quadrature: once, or if it moves,
/// for each time. Each cell that it reaches keeps weights at fixed Gauss points.
class IntegratedMass : public WeightedMass, private MatrixFamily {
public:
  struct Options {
    MaterialChoice material;
    bool lumped = false; ///< Exact too if it only ever multiplies constants.
    double scale = 0;    ///< The largest integral of |s| to expect, if known.
  };

  /// An integral that cannot be had within 1 % goes into `warnings`.
  IntegratedMass(const Domain &domain, Formula density, const Options &options,
                 DataWarnings &warnings);

  void set_time(double t) override;
  const MatrixFamily &matrices() const override { return lumped ? lumped->matrices() : *this; }

private:
  bool moves() const { return s.expression.depends_on("t"); }
  bool has(Part part) const override { return part == mass_part; }
  void add_products(const SumProducts<double> &products, const Rows *rows) const override;
  void add_diagonal_to(Vector &diagonal, Part part) const override;

  /// Adds factor times what `term(weight, shapes, nodes, sums)` adds to the sums, point by point.
  template <typename Term>
  void add_sums(double *to, double factor, const Term &term,
                Constraints::Weights kind = Constraints::Weights::plain) const;

  const Domain &domain;
  Formula s;
  Options options;
  DataWarnings &warnings;
  std::optional<AdaptiveIntegral> adaptive; ///< For as long as it is needed.
  std::optional<double> time;

  BoxRule rule;
  std::vector<double> shapes;
  std::vector<unsigned int> reached; ///< The cells.
  std::vector<double> point_weights; ///< Of one after the other.
  std::optional<LumpedMass> lumped;  ///< In place of those.
};

} // namespace bulksurf
