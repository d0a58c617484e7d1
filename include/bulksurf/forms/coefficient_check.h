#pragma once

#include <bulksurf/forms/nodal_function.h>
#include <bulksurf/parameters/diffusivity_tensor.h>

namespace bulksurf {

/// Finds the nodes at which a changing capacity or diffusivity has stopped being positive.
class CoefficientCheck {
public:
  /// The entries are one, or those of a tensor. Nodes at which those `at_start` were not positive
  /// either, as x is not on an axis, are passed over.
  CoefficientCheck(const Domain &domain, const std::vector<Formula> &entries,
                   const std::vector<Formula> &at_start, std::string origin, bool may_vanish);

  const Domain &domain() const { return place; }
  /// The names of the FieldValues below.
  const std::vector<std::string> &fields() const { return names; }

  /// Throws on all ranks: "heat.prm:3: Bulk/Diffusivity is -0.1 at (0, 1, 0), where u = 1.1".
  void require_positive(double t, const FieldValues &u);

private:
  /// The entries on the nodes of one material.
  struct Region {
    Rows rows;
    std::vector<NodalFunction> entries;
  };

  Symmetric<double> tensor_at(unsigned int row) const;

  const Domain &place;
  std::string origin;
  bool may_vanish;
  std::vector<std::string> names;
  std::vector<Region> regions;
  std::vector<Vector> values;
};

} // namespace bulksurf
