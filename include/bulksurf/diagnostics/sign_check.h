#pragma once

#include <bulksurf/dae/measures.h>
#include <bulksurf/output/json.h>

namespace bulksurf {

/// Notices when a species that stands for an amount goes below 0.
class SignCheck {
public:
  /// `initial` is the range of its initial values, and `stored` what to_json() gave, or null.
  SignCheck(const Interval &initial, const Json &stored);

  /// With `ripples`, the polynomials cannot follow a jump yet, and only the mean counts.
  void observe(double t, const Statistics &values, const Interval &dirichlet_values, bool ripples,
               double rounding);

  /// "A goes negative: ...", if its mean has done so by more than the first share of its largest
  /// value, or a node by more than the second.
  std::optional<std::string> judge(const std::string &name, double share_of_mean,
                                   double share_at_node) const;
  bool is_an_amount() const { return !has_negative_data; }
  bool loses_its_total(double share) const { return -mean.value > share * highest + noise; }

  Json to_json() const;

private:
  struct Low {
    double value = 0;
    double time = 0;
  };

  double ripple_at_start; ///< How far below 0 the projection of a jump has put it.
  bool has_negative_data;
  double highest;
  double noise = 0; ///< What rounding may make of 0.
  Low node, mean;
};

} // namespace bulksurf
