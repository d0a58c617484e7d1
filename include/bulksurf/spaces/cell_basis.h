#pragma once

#include <bulksurf/kernels/cell_nodes.h>
#include <bulksurf/kernels/tensor_product.h>
#include <bulksurf/spaces/domain.h>

#include <optional>

namespace bulksurf {

/// For each reference direction, values at the points of a batch of cells.
using BatchGradients = std::array<BatchValues<double>, 3>;

/// The shape functions of a domain's cells at the points of a Gauss rule. All integrals go through
/// it, for a batch of cells at once: by sum factorisation on lines, quadrilaterals and hexahedra,
/// and by one dense table on simplices.
class CellBasis {
public:
  /// The rule is as good as one with so many points in each direction.
  CellBasis(const Domain &domain, unsigned int points_across);

  unsigned int dim() const { return slopes.size(); }
  std::size_t n_nodes() const { return per_cell; }
  const std::vector<double> &weights() const { return point_weights; }

  /// Turns values at the nodes into those at the points.
  void interpolate(BatchValues<double> &nodal) { apply(values.to_points, nodal); }
  void differentiate(const BatchValues<double> &nodal, BatchGradients &gradients);

  /// The transposes: Σ value φᵢ over the points, and sums += Σ flux · ∇φᵢ, which spoils the fluxes.
  void integrate(BatchValues<double> &at_points) { apply(values.to_nodes, at_points); }
  void add_divergence(BatchGradients &fluxes, BatchValues<double> &sums);

private:
  using Factors = std::vector<LineTable>; ///< Of a Kronecker product.
  struct Table {
    Factors to_points, to_nodes;
    void append(const LineTable &factor);
  };

  template <typename AnySpace>
  void tabulate_simplex(const AnySpace &space, unsigned int points_across);
  void apply(const Factors &factors, BatchValues<double> &numbers);

  std::size_t per_cell;
  std::vector<double> point_weights{1};
  Table values;
  std::vector<Table> slopes;
  BatchValues<double> work;
};

/// The element's number of each node, in the order that batches have them.
Rows batch_order(const Domain &domain);

/// The owned cells of a domain, as the kernels take them. The indices of their nodes are local ones
/// of the domain's constraints.
struct CellBatches {
  explicit CellBatches(const Domain &domain);

  /// The batches with a node in one of these rows, or one that is no unknown of this rank. The last
  /// answer is kept.
  const Rows &batches_that_reach(const Rows &rows) const;

  const Constraints &constraints;
  CellNodes cells;

private:
  mutable std::optional<std::pair<Rows, Rows>> last_reach;
};

} // namespace bulksurf
